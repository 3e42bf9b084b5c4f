#include "tests/support/rig.hpp"

namespace cellwright::test {
namespace {

TEST(Nickel, EachMethodFillsThePackWithLittleOverchargeEvenWithNoProbe) {
    for (const char* program : {"delta-v", "pulse", "reflex"}) {
        for (const char* battery : {"nimh 4s 2Ah", "nicd 6s 1Ah"}) {
            SCOPED_TRACE(concat(program, " on ", battery));
            const Finished done = run(
                {.battery = battery, .program = program, .device = {{"soc", "30%"}, {"probe", "no"}, {"taps", "no"}}});
            EXPECT_TRUE(completed(done));
            EXPECT_THAT(done.socs(), Each(testing::Ge(0.97)));
            EXPECT_LT(done.status.totals.net_ah(), 0.8 * done.cells.at(0).capacity_ah());
        }
    }
}

TEST(Nickel, AFullPackAt2CEndsByHeatInsideTheHoldOff) {
    const Finished done =
        run({.battery = nimh, .program = "delta-v", .set = {{"current", "2C"}}, .device = {{"soc", "100%"}}});
    EXPECT_TRUE(completed(done, "temperature-rate"));
    EXPECT_LT(done.status.elapsed_s, 5 * minute_s);
}

TEST(Nickel, APackThatIsMerelyHotIsNeverCalledFull) {
    EXPECT_TRUE(refused(run({.battery = nimh, .program = "delta-v", .device = {{"ambient", "51C"}}}), {"too hot"}));
    const Finished done = run({.battery = nimh,
                               .program = "delta-v",
                               .set = {{"current", "2C"}},
                               .device = {{"soc", "10%"}, {"ambient", "45C"}}});
    EXPECT_TRUE(ended(done, Outcome::limit, "temperature"));
}

TEST(Nickel, ChargeAndTimeAreBackstops) {
    EXPECT_TRUE(ended(run({.battery = nimh, .program = "delta-v", .set = {{"max_charge", "10%"}}}), Outcome::limit,
                      "charge-limit"));
    EXPECT_TRUE(ended(run({.battery = nimh, .program = "delta-v", .set = {{"max_time", "10min"}}}), Outcome::limit,
                      "time-limit"));
}

TEST(Nickel, TopOffAndTrickleFollowOnlyWhenAskedFor) {
    Trial trial{.battery = nimh, .program = "delta-v", .device = {{"soc", "85%"}}, .traced = true};
    const Finished plain = run(trial);
    EXPECT_EQ(plain.status.step, 1);
    trial.set = {{"top_off", "10min"}, {"trickle", "1h"}};
    const Finished done = run(trial);
    EXPECT_TRUE(completed(done, plain.reason));
    EXPECT_NEAR(done.status.elapsed_s - plain.status.elapsed_s, 70 * minute_s, 1);
    EXPECT_NEAR(done.status.totals.charge_in_ah - plain.status.totals.charge_in_ah, 0.2 / 6 + 0.04, 0.001);
    const std::vector<Point> trickle = done.in_phase("trickle");
    EXPECT_NEAR(std::ranges::max_element(trickle, {}, &Point::current_a)->current_a, 0.4, 0.01);
}

TEST(Nickel, APauseOrAChangeOfCurrentIsNoEnd) {
    Rig rig(nimh, {{"soc", "40%"}});
    const std::string job = rig.start("delta-v", {.settings = {{"current", "1C"}}});
    rig.run_for(15 * minute_s);
    rig.channel().set_paused(true);
    rig.run_for(10 * minute_s);
    rig.channel().set_paused(false);
    rig.run_for(8 * minute_s);
    rig.channel().update({{"current", "0.8C"}});
    rig.run_until_free();
    EXPECT_TRUE(completed(rig.end_of(job)));
    EXPECT_GE(rig.pack().cell(0).soc(), 0.97);
}

TEST(Pulses, ChargeIsCountedBetweenSamplesDownTo1ms) {
    const Finished done = run(
        {.battery = nimh,
         .program = "reflex",
         .set = {
             {"current", "1A"}, {"pulse", "7ms"}, {"discharge_pulse", "1ms"}, {"rest", "3ms"}, {"max_time", "110s"}}});
    EXPECT_NEAR(done.status.totals.charge_in_ah * hour_s, 70, 0.1);
    EXPECT_NEAR(done.status.totals.charge_out_ah * hour_s, 25, 0.1);
    EXPECT_NEAR((done.socs().at(0) - 0.5) * done.cells.at(0).capacity_ah() * hour_s, 45, 0.5);
}

TEST(Pulses, TheCoreTimesSlowOnesForADeviceThatCannot) {
    const Settings device{{"soc", "80%"}, {"pulse_timing", "no"}, {"probe", "no"}};
    const Finished done = run({.battery = nimh, .program = "pulse", .device = device});
    EXPECT_TRUE(completed(done));
    EXPECT_THAT(done.socs(), Each(testing::Ge(0.97)));
    EXPECT_NEAR(done.status.totals.charge_in_ah * hour_s / done.status.elapsed_s, 0.9, 0.005);
    EXPECT_TRUE(refused(run({.battery = nimh, .program = "reflex", .device = device}), {"5 ms", "100 ms"}));
}

TEST(ConstantCurrent, EndsByTimeOrByChargeFactor) {
    const Finished timed = run({.battery = nimh, .program = "cc", .set = {{"time", "1h"}}});
    EXPECT_TRUE(completed(timed, "time"));
    EXPECT_NEAR(timed.status.totals.charge_in_ah, 0.2, 1e-4);
    const Finished counted =
        run({.battery = nimh, .program = "cc", .set = {{"charge_factor", "25%"}, {"current", "1A"}}});
    EXPECT_TRUE(completed(counted, "charge"));
    EXPECT_NEAR(counted.status.elapsed_s, 1800, 1);
}

TEST(ConstantCurrent, HeatStopsAnOverchargeAsALimit) {
    EXPECT_TRUE(
        ended(run({.battery = nimh, .program = "cc", .set = {{"current", "1C"}}}), Outcome::limit, "temperature"));
}

}  // namespace
}  // namespace cellwright::test
