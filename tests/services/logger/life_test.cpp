#include "tests/services/logger/history.hpp"

namespace cellwright::test {
namespace {

TEST(Life, FollowsAnAgeingPackThroughThreeHundredCycles) {
    LoggedBench bench("lipo 3s 1000mAh", {{"seed", "4"}});
    std::vector<double> true_ah;
    uint32_t step = 0;

    bench.deliver = [&](const v1::Record& record) {
        const v1::Progress& progress = record.sample().progress();
        const bool new_step = record.has_sample() && std::exchange(step, progress.step()) != progress.step();
        if (new_step && progress.step_type() == "CC_DCH")
            true_ah.push_back(
                std::ranges::min(bench.device->pack(0).cells(), {}, &sim::Cell::capacity_ah).capacity_ah());
        bench.recorder->take(record);
    };
    bench.run("run", {"capacity-test"},
              {{"cycles", "300"}, {"current", "2C"}, {"discharge_current", "2C"}, {"rest", "15min"}, {"end", "empty"}});
    const v1::Life life = bench.life();
    ASSERT_EQ(life.tests_size(), 300);
    double worst = 0;
    for (int cycle = 0; cycle < 300; ++cycle)
        worst = std::max(worst, std::abs(life.tests(cycle).capacity_ah() / true_ah.at(cycle) - 1));
    std::cout << "The capacity is off by at most " << 100 * worst << " %, as it falls to " << life.health() << ".\n";
    EXPECT_LT(worst, 0.01);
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
    const auto model = std::make_shared<const sim::CellModel>(sim::model_for(*find_chemistry("lipo")));
    bench.device->pack(0).cell(2) = sim::Cell(model, {.capacity_ah = 2.0, .resistance_factor = 1.85}, 0.5, 25);
    bench.run("run", {"capacity-test"});
    const v1::Life life = bench.life();
    EXPECT_THAT(life.warnings(),
                ElementsAre(testing::ContainsRegex("Cell 3 has 2(\\.1)? times its neighbours' resistance"),
                            testing::ContainsRegex("Cell 3 holds (8|9|10).* % less")));
    EXPECT_NEAR(life.capacity_ah(), 2.0, 0.02);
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
        given_ah.push_back(bench.life().capacity_ah());
    }
    EXPECT_GT(given_ah[0], 1.05 * given_ah[1]);
    EXPECT_NEAR(bench.life().peukert_exponent(), 1 + std::log(given_ah[0] / given_ah[1]) / std::log(5), 0.01);
}

}  // namespace
}  // namespace cellwright::test
