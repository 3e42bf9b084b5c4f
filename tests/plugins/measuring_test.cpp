#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

TEST(Discharge, StopsOnTheLowestCell) {
    const Finished done = run({.program = "discharge", .device = {{"soc", "50%,20%,50%"}}});
    EXPECT_TRUE(completed(done, "voltage"));
    EXPECT_THAT(done.message, HasSubstr("Cell 2"));
    EXPECT_NEAR(done.truth.min_cell_v, 3.0, 0.005);
}

TEST(Discharge, HoldsAPowerOrActsAsAResistor) {
    for (const Point& point : run({.program = "discharge", .set = {{"power", "20W"}}, .traced = true}).trace) {
        if (point.time_s > 1) {
            ASSERT_NEAR(point.voltage_v * point.current_a, -20, 0.1);
        }
    }
    const Finished done = run({.program = "discharge", .set = {{"resistance", "5Ohm"}}, .traced = true});
    EXPECT_NEAR(done.trace.at(50).voltage_v / done.trace.at(50).current_a, -5, 0.02);
    EXPECT_NEAR(done.trace.back().voltage_v / done.trace.back().current_a, -5, 0.02);
}

TEST(Discharge, RefusesTwoModesAndALoadBeyondTheBattery) {
    EXPECT_TRUE(refused(run({.program = "discharge", .set = {{"power", "5W"}, {"resistance", "5Ohm"}}}),
                        {"power", "resistance"}));
    EXPECT_TRUE(refused(run({.program = "discharge", .set = {{"power", "500W"}}}), {"at most 11 A"}));
}

TEST(Resistance, IsWithinFivePercentForEachCellAndTheLeads) {
    for (const std::string& chemistry : chemistry_names()) {
        for (const Settings& device : {Settings{{"soc", "50%"}}, Settings{{"soc", "100%"}, {"age", "20%"}},
                                       Settings{{"soc", "3%"}, {"ambient", "5C"}}}) {
            SCOPED_TRACE(concat(chemistry, " at ", device.at("soc")));
            const Finished done =
                run({.battery = typical_battery(chemistry), .program = "resistance", .device = device});
            ASSERT_TRUE(completed(done));
            for (uint32_t cell = 0; cell < done.cells.size(); ++cell) {
                EXPECT_NEAR(done.result("cell_resistance_ohm", cell + 1) / done.cells[cell].ohmic_ohm(), 1, 0.05);
            }
            EXPECT_NEAR(done.result("lead_resistance_ohm") / done.lead_ohm, 1, 0.05);
        }
    }
}

TEST(CapacityTest, EndsAtStorageLevelAndReportsTheDischargeAloneWithResistanceAtFullAndEmpty) {
    for (const char* battery : {"lipo 2s 2Ah", "lifepo4 1s 2Ah"}) {
        const Finished done = run({.battery = battery,
                                   .program = "capacity-test",
                                   .set = {{"discharge_current", "C/5"}},
                                   .device = {{"age", "15%"}}});
        EXPECT_TRUE(completed(done));
        const double true_ah = std::ranges::min_element(done.cells, {}, &sim::Cell::capacity_ah)->capacity_ah();
        EXPECT_NEAR(done.result("capacity_ah") / true_ah, 0.98, 0.02);
        EXPECT_THAT(done.socs(), Each(testing::DoubleNear(0.5, 0.03)));
        const double true_ohm = done.cells.at(0).ohmic_ohm() * static_cast<double>(done.cells.size());
        EXPECT_NEAR(done.result("resistance_full_ohm", 1) / true_ohm, 1, 0.1);
        EXPECT_NEAR(done.result("resistance_empty_ohm", 1) / true_ohm, 1, 0.1);
    }
}

TEST(CapacityTest, EachCycleGetsItsOwnCapacityAndItCanEndFull) {
    const Finished done = run({.battery = "lipo 1s 1Ah",
                               .program = "capacity-test",
                               .set = {{"cycles", "3"}, {"end", "full"}, {"rest", "5min"}}});
    for (uint32_t cycle = 1; cycle <= 3; ++cycle) EXPECT_NEAR(done.result("cycle_capacity_ah", cycle), 0.97, 0.02);
    EXPECT_EQ(done.status.cycle, 3);
    EXPECT_GE(done.socs().at(0), 0.97);
}

TEST(CapacityTest, FormingStopsOnceTheCapacityNoLongerGrows) {
    const Finished done =
        run({.battery = "nimh 1s 2Ah", .program = "capacity-test", .set = {{"forming", "true"}, {"end", "empty"}}});
    EXPECT_TRUE(completed(done));
    EXPECT_EQ(done.status.cycle, 2);
    EXPECT_NEAR(done.status.totals.charge_in_ah, 2 * 3.2, 0.05);
    EXPECT_TRUE(refused(run({.program = "capacity-test", .set = {{"forming", "true"}}}), {"nimh"}));
}

TEST(CapacityTest, AFaultInCycleThreeOfFourStopsTheWholeRun) {
    const Finished done = run({.battery = "lipo 1s 1Ah",
                               .program = "capacity-test",
                               .set = {{"cycles", "4"}, {"rest", "1min"}},
                               .faults = {"overheat@4.5h"}});
    EXPECT_TRUE(ended(done, Outcome::fault, "overheat"));
    EXPECT_EQ(done.status.cycle, 3);
    EXPECT_NEAR(done.truth.current_off_at_s, 4.5 * hour_s, 1);
    EXPECT_GT(done.result("cycle_capacity_ah", 2), 0.9);
}

}  // namespace
}  // namespace cellwright::test
