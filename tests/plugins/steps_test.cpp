#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

Finished run_steps(const std::string& steps, const std::string& battery = "lipo 1s 2Ah", const Settings& device = {}) {
    return run({.battery = battery, .device = device, .steps = steps, .traced = true});
}

TEST(Steps, PyBaMMsFormsMeanWhatTheyMeanThere) {
    const std::vector<std::tuple<const char*, double, double>> forms{
        // The step, its seconds, its ampere-seconds.
        {"Rest for 10 minutes", 600, 0},
        {"Discharge at 1C for 0.1 hours", 360, -720},
        {"Discharge at C/20 for 1 hr", 3600, -360},
        {"Charge at 0.5 C for 45 seconds", 45, 45},
        {"Charge at 200 mA for 2 m", 120, 24},
        {"Discharge at 1A for 90sec (1 second period)", 90, -90},
        {"Charge at 500 mC for 1 min", 60, 60},
        {"Discharge at 1 A for 1 minute or until 3.3 V", 60, -60},
        {"Discharge at 3.8 W for 10 s", 10, -10},
        {"Discharge at 3800 mOhm for 10 s", 10, -10},
        {"DISCHARGE AT 1 a FOR 500 MS  # any case, and a comment", 0.5, -0.5},
        {"Rest for 2 days", 2 * day_s, 0},
        {"Charge at 1 A until 100 mAh or 4.2 V or 45 °C", 360, 360},
        {"Discharge at 1C until 5 %", 180, -360}};
    for (const auto& [step, seconds, moved_as] : forms) {
        const Finished done = run_steps(step);
        EXPECT_TRUE(completed(done)) << step;
        EXPECT_NEAR(done.status.elapsed_s, seconds, 0.11) << step;
        EXPECT_NEAR(done.status.totals.net_ah() * hour_s, moved_as, 0.01 * std::abs(moved_as)) << step;
    }
}

TEST(Steps, ABareVoltageRisesOnChargeAndFallsOnDischargeAndIsThePacks) {
    EXPECT_NEAR(run_steps("Charge at 1C until 12 V", lipo).trace.back().voltage_v, 12, 0.003);
    EXPECT_NEAR(run_steps("Discharge at 1C until 11 V", lipo).trace.back().voltage_v, 11, 0.003);
}

TEST(Steps, AHoldEndsWhenItsCurrentHasFallenEitherWay) {
    for (const auto& [steps, volts, end_a] :
         {std::tuple{"Charge at 1C until 4.1 V\nHold at 4.1 V until 50 mA", 4.1, 0.05},
          {"Hold at 3.75 V until C/50", 3.75, -0.04},
          {"Hold at 4.2 V until C/20", 4.2, 0.1},
          {"Charge at 1C until 4.1 V\nHold at 4.1 V until > -0.1 A", 4.1, 0.1},
          {"Charge at 2C for 1 min\nHold at 3.8 V until < 0.1 A or 1 Ah\nHold at 3.8 V until 0.1 A", 3.8, -0.1}}) {
        const Finished done = run_steps(steps);
        EXPECT_TRUE(completed(done)) << steps;
        EXPECT_NEAR(done.trace.back().voltage_v, volts, 0.002) << steps;
        EXPECT_NEAR(done.trace.back().current_a, end_a, 0.002) << steps;
    }
}

TEST(Steps, ConditionsOnOneCellAnyCellAndTemperature) {
    const Settings uneven{{"soc", "50%,70%,60%"}};
    EXPECT_THAT(run_steps("Charge at 1C until any cell > 4.05 V", lipo, uneven).message,
                HasSubstr("Cell 2 reached 4.05 V"));
    EXPECT_THAT(run_steps("Charge at 1C until cell 3 > 4.05 V", lipo, uneven).message,
                HasSubstr("Cell 3 reached 4.05 V"));
    EXPECT_THAT(run_steps("Discharge at 1C until cell 3.7 V or 9 V", lipo, uneven).message,
                HasSubstr("Cell 1 reached 3.7 V"));
    EXPECT_NEAR(run_steps("Discharge at 5C until temperature > 28 C").truth.max_temperature_c, 28, 0.15);
    const Finished cooled = run_steps("Discharge at 5C until 28 degC\nRest until < 26 °C");
    EXPECT_NEAR(cooled.cells.at(0).temperature_c(), 26, 0.15);
}

TEST(Steps, AStepWhoseConditionAlreadyHoldsDrivesNoCurrent) {
    const Finished done = run_steps("Charge at 1C until 3.7 V\nDischarge at 1C until 4 V\nHold at 3.84 V until C/10");
    EXPECT_TRUE(completed(done));
    EXPECT_EQ(done.truth.max_charge_a + done.truth.max_discharge_a, 0);
}

TEST(Steps, TheLoadOfTheStepBeforeDoesNotMakeAConditionHold) {
    const Finished done = run_steps("Charge at 2C until 4.1 V\nCharge at C/2 until 4.1 V");
    EXPECT_GT(done.trace.back().time_s - std::ranges::find(done.trace, 2U, &Point::step)->time_s, 10 * minute_s);
}

TEST(Steps, BlocksNestByIndentationOrByEndAndEachPassHasItsOwnStep) {
    for (const char* steps :
         {"Repeat 3 times\n  Charge at 1 A for 1 s\n  Repeat 2 times:\n\tRest for 1 s\nDischarge at 1 A for 3 s",
          "repeat 3 times\nCharge at 1 A for 1 s\nRepeat 2 times\nRest for 1 s\nend\nEnd repeat\nDischarge at 1 A for "
          "3 s",
          "Repeat 3 times\n Charge at 1 A for 1 s\n Repeat 2 times\n  Rest for 1 s\n End\nEnd\nDischarge at 1 A for 3 "
          "s",
          "Repeat 3 times {\nCharge at 1 A for 1 s\nRepeat 2 times {\nRest for 1 s\n}\n}\nDischarge at 1 A for 3 s"}) {
        const Finished done = run_steps(steps);
        ASSERT_TRUE(completed(done)) << steps;
        EXPECT_NEAR(done.trace.front().time_left_s, 12, 0.01);
        for (size_t index = 0; index < 100; ++index) {
            EXPECT_EQ(done.trace.at(index).step, index / 10 + 1);
            EXPECT_EQ(done.trace.at(index).cycle, std::min<size_t>(index / 30 + 1, 3));
        }
        EXPECT_NEAR(done.status.totals.net_ah(), 0, 1e-7);
    }
}

TEST(Steps, AHugeLoopNeedsNoMemoryAndKnowsItsLength) {
    const Finished done =
        run({.steps = "Repeat 30000 times\n Repeat 30000 times\n  Rest for 1 s", .most_s = 2, .traced = true});
    EXPECT_NEAR(done.trace.front().time_left_s, 9e8, 1);
}

TEST(Steps, ALimitInCycleThreeOfFourStopsTheWholeRun) {
    const Finished done = run_steps("Repeat 4 times\n  Discharge at 1C for 12 min\n  Rest for 1 min");
    EXPECT_TRUE(ended(done, Outcome::limit, "voltage-limit"));
    EXPECT_EQ(done.status.cycle, 3);
    EXPECT_GE(done.truth.min_cell_v, 2.9);
}

TEST(Steps, AHoldThatOneCellCannotBearEndsAsALimit) {
    const Finished done = run_steps("Hold at 12.6 V until C/20", lipo, {{"soc", "80%,80%,88%"}});
    EXPECT_TRUE(ended(done, Outcome::limit, "voltage-limit"));
    EXPECT_LT(done.status.elapsed_s, 15 * minute_s);
}

TEST(Steps, EveryPassIsRoundedAlike) {
    EXPECT_NEAR(run_steps("Repeat 100 times\n Discharge at 1C for 150 ms").status.elapsed_s, 20, 0.01);
}

TEST(Steps, AStepWithNoDurationHasPyBaMMsTimeout) {
    const Finished done = run({.battery = "nimh 1s 2Ah", .steps = "Charge at C/4 until 1.9 V"});
    EXPECT_TRUE(ended(done, Outcome::limit));
    const Finished rest = run({.battery = "nimh 1s 2Ah", .steps = "Rest until > 1.9 V"});
    EXPECT_TRUE(ended(rest, Outcome::limit, "time-limit"));
    EXPECT_NEAR(rest.status.elapsed_s, day_s, 1);
}

TEST(Steps, NothingWrapsInAJobOfTwoMonths) {
    const Finished done = run({.steps = "Repeat 6 times\n Rest for 10 days\n Charge at 1 A for 36 s", .traced = true});
    EXPECT_NEAR(done.status.elapsed_s, 60 * day_s + 216, 0.01);
    EXPECT_NEAR(done.status.totals.charge_in_ah, 0.06, 1e-6);
    EXPECT_TRUE(std::ranges::is_sorted(done.trace, {}, &Point::time_s));
}

TEST(Steps, ErrorsNameLineAndColumn) {
    const std::vector<std::tuple<const char*, const char*, const char*>> wrong{
        {"Chrage at 1C for 1 h", "line 2, column 1", "\"Charge\""},
        {"Hold at 1 A for 1 h", "line 2, column 9", "voltage"},
        {"Charge at -1 A for 1 h", "line 2, column 11", "above zero"},
        {"Charge at 4.2 V for 1 h", "line 2, column 11", "current"},
        {"Charge at 1C untill 4.2 V", "line 2, column 14", "Did you mean \"until\""},
        {"\"Rest for 1 s\",", "line 2, column 1", "without quotes"},
        {"Rest for -5 s", "line 2, column 10", "above zero"},
        {"Rest for 5", "line 2, column 10", "unit"},
        {"Rest for 10 ms", "line 2, column 10", "control period"},
        {"Charge at 1C", "line 2, column 13", "never ends"},
        {"Charge at 9C for 1 s", "line 2, column 11", "4 A"},
        {"Hold at 4.4 V for 1 h", "line 2, column 9", "4.225 V"},
        {"Charge at 1C until 5 V", "line 2, column 20", "never gets there"},
        {"Charge at 1C until 45 C", "line 2, column 20", "°C"},
        {"Charge at 1C until cell 2 > 4 V", "line 2, column 25", "from 1 to 1"},
        {"Rest until 3.8 V", "line 2, column 12", "< or >"},
        {"Rest for 1 h (1 s period) please", "line 2, column 27", "end of the line"},
        {"Repeat 0 times", "line 2, column 8", "count"},
        {"Repeat 2 times\nRest for 1 s", "line 2, column 1", "never ends"},
        {"  End", "line 2, column 3", "no Repeat"}};
    for (const auto& [step, place, cause] : wrong) {
        EXPECT_TRUE(refused(run_steps(concat("Charge at 1C for 1 s\n", step)), {"test.steps", place, cause})) << step;
    }
    EXPECT_TRUE(refused(run_steps("# nothing"), {"no steps"}));
}

Finished run_profile(const std::string& rows, const Settings& set = {}) {
    bench::Scenario scenario = Trial{.set = set}.scenario();
    scenario.request.program = file_program("drive.bdf.csv", "Test Time / s,Current / A\n" + rows);
    bench::Simulation simulation(catalog(), scenario);
    return finish(simulation, true);
}

TEST(Profile, MovesTheFilesChargeEvenWhereItIsFinerThanThePeriod) {
    const Finished done =
        run_profile("100,0\n110,-2\n110,1\n120,1\n120,0\n120.02,0\n120.02,4\n120.04,4\n120.04,0\n130,0\n");
    EXPECT_TRUE(completed(done));
    EXPECT_NEAR(done.status.elapsed_s, 30, 0.01);
    EXPECT_NEAR(done.status.totals.charge_out_ah * hour_s, 10, 0.01);
    EXPECT_NEAR(done.status.totals.charge_in_ah * hour_s, 10.08, 0.01);
}

TEST(Profile, APeakBeyondTheBatteryIsRefusedUnlessItIsCutOff) {
    EXPECT_TRUE(refused(run_profile("0,1\n5,30\n10,1\n"), {"drive.bdf.csv", "5 s in", "30 A"}));
    EXPECT_NEAR(run_profile("0,1\n5,30\n10,1\n", {{"current", "2A"}}).truth.max_charge_a, 2, 1e-9);
}

}  // namespace
}  // namespace cellwright::test
