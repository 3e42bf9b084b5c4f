#include "tests/services/logger/history.hpp"
#include "tests/support/measured.hpp"

namespace cellwright::test {
namespace {

TEST(Life, FollowsAnAgeingPackThroughHundredsOfCycles) {
    LoggedBench bench("lipo 3s 1000mAh", {{"seed", "4"}});
    std::vector<double> true_ah;
    uint32_t step = 0;

    bench.deliver = [&](const v1::Record& record) {
        const v1::Progress& progress = record.sample().progress();
        const bool new_step = record.has_sample() && std::exchange(step, progress.step()) != progress.step();
        if (new_step && progress.step_type() == "CC_DCH") true_ah.push_back(bench.true_capacity_ah());
        bench.recorder->take(record);
    };
    bench.run("run", {"capacity-test"},
              {{"cycles", "220"}, {"current", "2C"}, {"discharge_current", "2C"}, {"rest", "15min"}, {"end", "empty"}});
    const v1::Life life = bench.life();
    ASSERT_EQ(life.tests_size(), 220);
    // At 2C a cell gives a little less than it holds.
    double least = 1;
    for (int cycle = 0; cycle < 220; ++cycle) {
        least = std::min(least, life.tests(cycle).capacity_ah() / true_ah.at(cycle));
        EXPECT_LT(life.tests(cycle).capacity_ah(), 1.002 * true_ah.at(cycle));
    }
    std::cout << "It gives at least " << 100 * least << " % of what it holds, as it falls to " << life.health()
              << ".\n";
    EXPECT_GT(least, 0.95);
    EXPECT_LT(life.health(), 0.86);
    const std::vector<sim::Cell>& cells = bench.device->pack(0).cells();
    EXPECT_EQ(life.weakest_cell(), std::ranges::min_element(cells, {}, &sim::Cell::capacity_ah) - cells.begin() + 1);
    EXPECT_NEAR(life.coulombic_efficiency(), 0.99, 0.011);
    EXPECT_NEAR(
        life.end_of_life().likely_cycle(),
        life.cycles() * (life.tests(0).capacity_ah() - 0.8) / (life.tests(0).capacity_ah() - life.capacity_ah()), 20);
}

TEST(Life, NamesACellWithHighResistanceAndLittleCapacity) {
    LoggedBench bench(lipo, {});
    const auto model = std::make_shared<const CellModel>(sim::model_for(*find_chemistry("lipo")));
    bench.device->pack(0).cell(2) = sim::Cell(model, {.capacity_ah = 2.0, .resistance_factor = 1.85}, 0.5, 25);
    bench.run("run", {"capacity-test"});
    const v1::Life life = bench.life();
    EXPECT_THAT(life.warnings(),
                ElementsAre(testing::ContainsRegex("Cell 3 has 2(\\.1)? times its neighbours' resistance"),
                            testing::ContainsRegex("Cell 3 holds about (8|9|10) % less")));
    EXPECT_THAT(life.capacity_ah(), testing::AllOf(testing::Gt(1.92), testing::Lt(2.0)));
}

TEST(Life, NoticesTimeSpentFullAndMeasuresSelfDischarge) {
    LoggedBench bench("lipo 1s 2Ah", {{"soc", "90%"}});
    bench.run("charge", {"cccv"});
    EXPECT_THAT(bench.life().warnings(), IsEmpty());
    bench.wait(29.5 * day_s);
    EXPECT_THAT(bench.life().warnings(), ElementsAre(HasSubstr("has been left full for 29 days")));
    bench.run("store", {"storage"});
    EXPECT_THAT(bench.life().warnings(), ElementsAre(HasSubstr("was left full for 29 days")));
    EXPECT_NEAR(bench.life().self_discharge_per_month(), 0.03, 0.012);
}

TEST(Life, FindsThePeukertExponentAcrossRuns) {
    LoggedBench bench("pb 3s 7Ah", {{"soc", "95%"}});
    std::vector<double> given_ah;
    for (const char* current : {"0.2C", "1C"}) {
        bench.run(concat("charge", current), {"lead-acid"});
        bench.run(concat("discharge", current), {"discharge"}, {{"current", current}});
        given_ah.push_back(bench.life().tests().rbegin()->capacity_ah());
    }
    EXPECT_EQ(bench.life().capacity_ah(), given_ah[0]) << "A test at ten times the usual current does not displace it.";
    EXPECT_GT(given_ah[0], 1.05 * given_ah[1]);
    EXPECT_NEAR(bench.life().peukert_exponent(), 1 + std::log(given_ah[0] / given_ah[1]) / std::log(5), 0.01);
}

class CapacityOf : public testing::TestWithParam<std::string> {};

TEST_P(CapacityOf, ANewAndAWornBatteryIsWhatTheTestDeliveredOnTheRunAndOnTheBattery) {
    const std::string spec = typical_battery(GetParam());
    for (const char* age : {"0%", "25%"}) {
        SCOPED_TRACE(age);
        LoggedBench bench(spec, {{"age", age}, {"soc", "70%"}});
        bench.run("run", {"capacity-test"});
        const v1::Life life = bench.life();
        const v1::GetRunResponse whole = whole_run(bench.archive, "run");
        const auto result = [&](const char* name) {
            return std::ranges::find(whole.results(), name, &v1::Result::name)->value();
        };
        std::cout << spec << ", " << age << " worn: " << life.capacity_ah() << " Ah of " << bench.true_capacity_ah()
                  << "\n";
        EXPECT_EQ(life.capacity_ah(), result("capacity_ah"));
        EXPECT_EQ(whole.tests().at(0).capacity_ah(), life.capacity_ah());
        EXPECT_FALSE(life.has_capacity_range_ah());
        EXPECT_LT(life.capacity_ah(), 1.02 * bench.true_capacity_ah());
        EXPECT_EQ(life.resistance_ohm(), result("resistance_full_ohm"));
        EXPECT_EQ(whole.resistance().resistance_ohm(), life.resistance_ohm());
        EXPECT_THAT(life.resistance_note(), HasSubstr("without the leads, at the start of a pulse, at 100 % charge"));
        const auto is_worn_out = [](const std::string& warning) { return warning.starts_with("It holds only"); };
        EXPECT_EQ(std::ranges::any_of(life.warnings(), is_worn_out), age != std::string("0%"));
        if (age == std::string("0%")) {
            EXPECT_THAT(life.warnings(), IsEmpty());
        }

        Logbook book(spec);
        book.import(
            simulated_log({.battery = spec, .program = "capacity-test", .device = {{"age", age}, {"soc", "70%"}}}));
        EXPECT_NEAR(book.life().capacity_ah() / life.capacity_ah(), 1, 0.003);
        EXPECT_NEAR(book.life().resistance_ohm() / life.resistance_ohm(), 1, 0.1);
    }
}

INSTANTIATE_TEST_SUITE_P(Every, CapacityOf, testing::ValuesIn(chemistry_names()),
                         [](const auto& each) { return each.param; });

TEST(Life, ADischargeToACommonEndVoltageIsMeasuredAndAShallowOneSaysWhatItLacks) {
    for (const auto& [spec, end] : {std::pair("liion 1s 3Ah", "3.0"),
                                    {"liion 1s 3Ah", "2.8"},
                                    {"lipo 1s 3Ah", "3.3"},
                                    {"lifepo4 1s 3Ah", "2.8"}}) {
        LoggedBench bench(spec, {{"soc", "97%"}});
        bench.run("charge", {"cccv"});
        bench.run("run", file_program("a.steps", concat("Discharge at 1C until ", end, " V")));
        EXPECT_NEAR(bench.life().capacity_ah(), whole_run(bench.archive, "run").run().charge_out_ah(), 1e-6)
            << spec << " to " << end;
        EXPECT_THAT(bench.life().capacity_note(), testing::StartsWith("Measured"));
    }
    LoggedBench flat("lifepo4 1s 3Ah", {{"soc", "97%"}});
    flat.run("charge", {"cccv"});
    flat.run("run", file_program("a.steps", "Rest for 1 hour\nDischarge at 1C for 40 minutes\nRest for 1 hour"));
    EXPECT_FALSE(flat.life().has_capacity_ah());
    EXPECT_THAT(flat.life().capacity_note(),
                testing::ContainsRegex("run stopped at 3\\.[0-9]+ V a cell, and a test has to reach 2.8 V"));
}

TEST(Life, APartialRunGivesAnEstimateWhichNeverReplacesARecentMeasurement) {
    LoggedBench bench("liion 1s 3Ah", {{"soc", "30%"}, {"age", "10%"}});
    bench.run("charge", {"cccv"});
    const v1::Life life = bench.life();
    EXPECT_THAT(life.capacity_note(), testing::StartsWith("Estimated"));
    EXPECT_TRUE(life.capacity_range_ah().low() < bench.true_capacity_ah() &&
                bench.true_capacity_ah() < life.capacity_range_ah().high());
    bench.run("discharge", {"discharge"});
    const double measured_ah = bench.life().capacity_ah();
    bench.wait(day_s);
    bench.run("again", {"cccv"});
    EXPECT_FALSE(bench.life().has_capacity_range_ah());
    EXPECT_EQ(bench.life().capacity_ah(), measured_ah);
}

TEST(Life, NoFigureRestsOnAFault) {
    for (const char* fault : {"tap-open:2", "disconnect", "cell-short:1", "reverse", "probe-open", "current-runaway"}) {
        SCOPED_TRACE(fault);
        LoggedBench bench(lipo, {{"soc", "95%"}});
        bench.start("run", {"capacity-test"}, {{"rest", "1min"}});
        bench.run_until([&] { return bench.channel().run()->job().status.totals.charge_out_ah > 0.4; });
        const double fault_s = bench.channel().run()->job().status.elapsed_s;
        bench.device->inject(0, sim::parse_fault(fault));
        bench.run_for(hour_s);
        ASSERT_EQ(whole_run(bench.archive, "run").run().outcome(), "fault");
        EXPECT_THAT(bench.life().capacity_note(), HasSubstr("ended in a fault"));

        // Another charger's log has neither marks nor an outcome.
        Logbook book(lipo);
        book.import(simulated_log({.battery = lipo,
                                   .program = "capacity-test",
                                   .set = {{"rest", "1min"}},
                                   .device = {{"soc", "95%"}},
                                   .faults = {concat(fault, "@", fault_s, "s")}}));
        for (const v1::Life& life : {bench.life(), book.life()}) {
            EXPECT_FALSE(life.has_capacity_ah());
            EXPECT_THAT(life.warnings(), IsEmpty());
        }
    }
}

std::string rest_log(double voltage_v) {
    return concat("Test Time / s,Voltage / V,Current / A\n0,", voltage_v, ",0\n5,", voltage_v, ",0\n10,", voltage_v,
                  ",0\n");
}

TEST(Life, ACellThatWasLeftFullAndReadsLowMayLeakOrMayHaveBeenUsed) {
    const std::string charge =
        simulated_log({.battery = "liion 1s 3Ah", .program = "cccv", .device = {{"soc", "90%"}}});
    const auto is_about_a_leak = testing::Contains(HasSubstr("Either it was used in that time, or it leaks"));
    for (const double after_v : {4.19, 4.15, 4.13, 4.09, 3.81, 3.55}) {
        Logbook book("liion 1s 3Ah");
        book.import(charge, 0);
        book.import(rest_log(after_v), 15);
        EXPECT_EQ(testing::Value(book.life().warnings(), is_about_a_leak), after_v < 4.1) << after_v;
        // If it then keeps what it has, it had been used. A small loss takes the test that the warning describes.
        if (after_v > 4) book.import(simulated_log({.battery = "liion 1s 3Ah", .program = "cccv"}), 22);
        book.import(rest_log(after_v > 4 ? 4.17 : after_v - 0.002), 30);
        EXPECT_THAT(book.life().warnings(), testing::Not(is_about_a_leak)) << after_v;
    }
}

TEST(Life, ALeakThatARunWatchedOrThatOneCellHasIsCertain) {
    const auto model = std::make_shared<const CellModel>(sim::model_for(*find_chemistry("liion")));
    const sim::Cell leaky(model, {.capacity_ah = 3, .self_discharge_factor = 40}, 0.9, 25);
    LoggedBench watched("liion 1s 3Ah", {});
    watched.device->pack(0).cell(0) = leaky;
    watched.run("run", {"watch"}, {{"time", "10d"}, {"every", "1h"}});
    EXPECT_THAT(watched.life().warnings(), ElementsAre(HasSubstr("It leaks. With nothing drawing from it")));
    EXPECT_NEAR(watched.life().self_discharge_per_month(), 0.6, 0.03);

    LoggedBench pack("liion 3s 3Ah", {{"soc", "90%"}});
    pack.device->pack(0).cell(1) = leaky;
    pack.run("before", {"watch"}, {{"time", "10s"}});
    pack.wait(10 * day_s);
    pack.run("after", {"watch"}, {{"time", "10s"}});
    EXPECT_THAT(pack.life().warnings(), ElementsAre(HasSubstr("Cell 2 leaks")));
}

TEST(Life, ATrendHasOnlyLikeResistances) {
    Logbook book(lipo);
    double day = 0;
    for (const Settings& device : std::vector<Settings>{
             {{"age", "0%"}}, {{"ambient", "5C"}}, {{"soc", "95%"}}, {{"age", "5%"}}, {{"age", "8%"}}})
        book.import(simulated_log({.battery = lipo, .program = "resistance", .device = device}), day += 3);
    ASSERT_EQ(book.life().resistances_size(), 3);
    EXPECT_NEAR(book.life().resistances(2).resistance_ohm() / book.life().resistances(0).resistance_ohm(), 1.32, 0.05);
}

TEST_F(Measured, ACyclersDischargesToThreeVoltsAreMeasurements) {
    Logbook book("liion 1s 4.7Ah");
    book.import(read_file(folder / "exports/maccor_beep.078", 100 * megabyte));
    EXPECT_EQ(book.life().tests_size(), 8);
    EXPECT_NEAR(book.life().capacity_ah(), 4.35, 0.02);
    EXPECT_THAT(book.life().warnings(), IsEmpty());
}

}  // namespace
}  // namespace cellwright::test
