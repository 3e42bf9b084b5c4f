#include "tests/support/rig.hpp"

namespace cellwright::test {
namespace {

double power_w(const Rig& rig, size_t number) {
    return std::max(rig.current_a(number), 0.0) * rig.pack(number).terminal_v(rig.current_a(number));
}

/// Runs, and gives the most that the channels truly drew together.
double run_for_peak_w(Rig& rig, double span_s) {
    double peak_w = 0;
    for (const double end_s = rig.time_s + span_s; rig.time_s < end_s;) {
        rig.tick();
        double total_w = 0;
        for (size_t number = 1; number <= rig.device->channel_count(); ++number) total_w += power_w(rig, number);
        peak_w = std::max(peak_w, total_w);
    }
    return peak_w;
}

const Settings three_channels{{"channels", "3"}, {"soc", "40%"}};

TEST(Supply, EqualsShareItAndAllFinish) {
    Rig rig(lipo, three_channels, 45);
    const std::array jobs{rig.start("cccv", {}, 1), rig.start("cccv", {}, 2), rig.start("cccv", {}, 3)};
    EXPECT_LE(run_for_peak_w(rig, 60), 45);
    for (size_t number = 1; number <= 3; ++number) EXPECT_NEAR(power_w(rig, number), 15, 0.5);
    EXPECT_LE(run_for_peak_w(rig, 1.5 * hour_s), 45);
    for (const std::string& job : jobs) EXPECT_TRUE(completed(rig.end_of(job), "taper"));
    EXPECT_GE(rig.pack(3).cell(0).soc(), 0.97);
}

TEST(Supply, PriorityComesFirstAndThenTheEarlierDeadline) {
    Rig rig(lipo, three_channels, 40);
    rig.start("cccv", {.ready_by_unix_s = rig.unix_s() + 1200}, 1);
    EXPECT_LE(run_for_peak_w(rig, 20), 40);
    rig.start("cccv", {.ready_by_unix_s = rig.unix_s() + 600}, 2);
    rig.start("cccv", {.priority = 1}, 3);
    EXPECT_LE(run_for_peak_w(rig, 20), 40);
    EXPECT_NEAR(rig.current_a(3), 2.2, 0.01);
    EXPECT_GT(power_w(rig, 2), 13);
    EXPECT_EQ(power_w(rig, 1), 0);
}

TEST(Supply, AJobThatNeedsASteadyCurrentWaitsForAllOfIt) {
    Rig rig(nimh, three_channels, 10);
    const std::string first = rig.start("cc", {.settings = {{"current", "1A"}, {"time", "1min"}}}, 1);
    const std::string second = rig.start("cc", {.settings = {{"current", "1A"}, {"time", "1min"}}}, 2);
    EXPECT_LE(run_for_peak_w(rig, 30), 10);
    EXPECT_EQ(rig.status(2).state, engine::JobState::waiting_for_power);
    EXPECT_EQ(rig.pack(2).truth().max_charge_a, 0);
    EXPECT_LE(run_for_peak_w(rig, 100), 10);
    for (const std::string& job : {first, second})
        EXPECT_NEAR(rig.end_of(job).status.totals.charge_in_ah * hour_s, 60, 0.21);
}

TEST(Supply, ATimedHoldThatGetsNothingWaitsWithItsClockStopped) {
    Rig rig(lipo, three_channels, 10);
    rig.start("cccv", {.priority = 5}, 1);
    rig.run_for(10);
    rig.start("", {.program = file_program("hold.steps", "Hold at 11.7 V for 1 min")}, 2);
    rig.run_for(120);
    EXPECT_EQ(rig.status(2).state, engine::JobState::waiting_for_power);
    rig.channel(1).stop();
    EXPECT_LE(run_for_peak_w(rig, 30), 10);
    EXPECT_GT(power_w(rig, 2), 9);
}

TEST(Supply, AJobThatCouldNeverBeServedEndsAndSaysWhy) {
    Rig rig(nimh, three_channels, 5);
    const std::string job = rig.start("delta-v");
    rig.run_for(1);
    EXPECT_TRUE(ended(rig.end_of(job), Outcome::limit, "power-budget"));
    EXPECT_EQ(rig.pack().truth().max_charge_a, 0);
}

TEST(Supply, IsNeverExceededWhateverUsersDoOverANoisyLink) {
    for (int seed = 0; seed < cases(5, 100); ++seed) {
        Dice dice(seed);
        Rig rig(lipo, {{"channels", "4"}, {"soc", "60%"}}, 60);
        rig.inject("link-noise");
        double peak_w = 0;
        for (int action = 0; action < 150; ++action) {
            const size_t number = 1 + dice.below(4);
            const Settings current{{"current", concat(dice.between(0.5, 4.4))}};
            refusal_of([&] {
                if (rig.channel(number).run() == nullptr) {
                    rig.start(dice.pick({"cccv", "cc", "discharge"}),
                              {.settings = current, .priority = static_cast<int>(dice.below(3))}, number);
                } else if (dice.one_in(3)) {
                    rig.channel(number).stop();
                } else if (dice.one_in(2)) {
                    rig.channel(number).set_paused(dice.one_in(2));
                } else {
                    rig.channel(number).update(current);
                }
            });
            peak_w = std::max(peak_w, run_for_peak_w(rig, dice.between(0, 6)));
        }
        EXPECT_THAT(peak_w, AllOf(testing::Gt(50), testing::Le(60))) << seed;
    }
}

}  // namespace
}  // namespace cellwright::test
