#include "sim/ideal/ideal_device.hpp"
#include "tests/support/rig.hpp"

namespace cellwright::test {
namespace {

TEST(Balance, APackTenPointsOutEndsWithin3mVWithLittleTimeLost) {
    for (const char* battery : {"lipo 6s 2200mAh", "lipo 6s 5Ah", "liion 6s 3Ah"}) {
        const Finished level = run({.battery = battery, .device = {{"soc", "20%"}}, .traced = true});
        const double taper_s = level.status.elapsed_s - level.in_phase("constant-voltage").at(0).time_s;
        const double bleed_s = 0.1 * parse_battery_spec(battery).capacity_ah / sim::DeviceSetup().bleed_a * hour_s;
        for (const char* socs : {"20%,30%,30%,30%,30%,30%", "20%,22%,24%,26%,28%,30%"}) {
            const Finished done = run({.battery = battery, .device = {{"soc", socs}}});
            EXPECT_TRUE(completed(done));
            EXPECT_LE(done.spread_v(), 0.003) << battery << socs;
            EXPECT_LE(done.status.elapsed_s, 1.15 * std::max(level.status.elapsed_s, bleed_s + taper_s))
                << battery << socs;
        }
    }
}

TEST(Balance, LiFePO4EndsWithinOnePointOfCharge) {
    const Finished done = run({.battery = "lifepo4 4s 2Ah", .device = {{"soc", "70%,80%,75%,72%"}}});
    EXPECT_TRUE(completed(done));
    EXPECT_THAT(done.socs(), Each(testing::DoubleNear(0.995, 0.005)));
}

TEST(Balance, AloneItBleedsDownToTheLowestCellWithNoCurrent) {
    const Finished done = run({.program = "balance", .device = {{"soc", "60%,65%,70%"}}});
    EXPECT_TRUE(completed(done, "balanced"));
    EXPECT_THAT(done.socs(), Each(testing::DoubleNear(0.6, 0.004)));
    EXPECT_EQ(done.truth.max_charge_a + done.truth.max_discharge_a, 0);
}

TEST(Balance, ALeakingCellStopsItAndIsNamed) {
    for (const char* program : {"balance", "cccv"}) {
        const Finished done =
            run({.program = program, .device = {{"soc", "85%,80%,85%"}}, .faults = {"cell-leak:2@0s"}});
        EXPECT_TRUE(ended(done, Outcome::fault, "cell-leak"));
        EXPECT_THAT(done.message, AllOf(HasSubstr("no progress"), HasSubstr("cell 2")));
    }
}

TEST(Balance, ABleederThatAlsoDrainsAnotherCellFaultsWithinABudget) {
    for (const char* socs : {"70%,60%,60%", "70%,65%,60%"}) {
        bench::Simulation simulation(catalog(), Trial{.program = "balance", .device = {{"soc", socs}}}.scenario());
        dynamic_cast<sim::IdealDevice&>(simulation.device()).channel(0).cross_bleeders(0, 1);
        const Finished done = finish(simulation);
        EXPECT_TRUE(ended(done, Outcome::fault, "cell-leak"));
        EXPECT_THAT(done.socs(), Each(testing::Gt(0.48)));
    }
}

TEST(Balance, EndsInBoundedTimeIn3mVOfNoise) {
    for (int seed = 1; seed <= 4; ++seed) {
        const Finished done = run({.battery = "lipo 6s 2200mAh",
                                   .device = {{"soc", "90%"}, {"noise", "3mV"}, {"seed", std::to_string(seed)}}});
        EXPECT_TRUE(completed(done));
        EXPECT_LT(done.status.elapsed_s, 45 * minute_s);
        EXPECT_LE(done.truth.max_cell_v, 4.21);
        EXPECT_THAT(done.socs(), Each(testing::Ge(0.97)));
    }
}

TEST(Balance, EveryBleederIsOffAfterAStopAPauseAndAFault) {
    const std::vector<std::function<void(Rig&)>> endings{
        [](Rig& rig) { rig.channel().stop(); }, [](Rig& rig) { rig.channel().set_paused(true); },
        [](Rig& rig) { rig.inject("probe-open"); }, [](Rig& rig) { rig.inject("link-loss"); }};
    for (const auto& end : endings) {
        Rig rig(lipo, {{"soc", "50%,60%,70%"}});
        rig.start("cccv");
        rig.run_for(30);
        ASSERT_FALSE(is_known(rig.pack().truth().bleed_off_at_s));
        end(rig);
        const double ended_s = rig.time_s;
        rig.run_for(3);
        EXPECT_LE(rig.pack().truth().bleed_off_at_s, ended_s + 1);
    }
}

TEST(Balance, NeedsTaps) {
    EXPECT_TRUE(refused(run({.battery = lipo + " protected", .program = "balance", .device = {{"taps", "no"}}}),
                        {"cell-voltages", "bleed"}));
}

}  // namespace
}  // namespace cellwright::test
