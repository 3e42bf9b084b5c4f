#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

TEST(CcCv, FillsEveryCellAndNeverOvershoots) {
    const Finished done = run({.device = {{"soc", "20%"}}});
    EXPECT_TRUE(completed(done, "taper"));
    EXPECT_THAT(done.socs(), Each(testing::Ge(0.97)));
    EXPECT_LE(done.truth.max_cell_v, 4.21);
}

class ConstantVoltage : public testing::TestWithParam<std::string> {};

TEST_P(ConstantVoltage, HoldsTheHighestCellWithin10mVAtAnyRateAndAge) {
    const double full_v = find_chemistry(GetParam())->full_v;
    for (const char* rate : {"0.2C", "1C", "4C"}) {
        for (const char* age : {"0%", "25%"}) {
            SCOPED_TRACE(concat(rate, ", aged ", age));
            const Finished done = run({.battery = GetParam() + " 3s 2Ah charge=4C",
                                       .set = {{"current", rate}},
                                       .device = {{"soc", "70%,72%,71%"}, {"age", age}},
                                       .traced = true});
            ASSERT_TRUE(completed(done));
            const auto reached = [full_v](const Point& point) { return point.highest_v >= full_v - 0.002; };
            const std::vector<Point> held(std::ranges::find_if(done.trace, reached), done.trace.end());
            ASSERT_GT(held.size(), 100);
            EXPECT_LE(done.truth.max_cell_v, full_v + 0.01);
            EXPECT_GE(std::ranges::min_element(held, {}, &Point::highest_v)->highest_v, full_v - 0.01);
        }
    }
}

INSTANTIATE_TEST_SUITE_P(On, ConstantVoltage, testing::Values("lipo", "lihv", "liion", "lifepo4", "lto"),
                         [](const auto& each) { return each.param; });

TEST(CcCv, RampsUpAndIsGentleWithALowCell) {
    const Finished done = run({.device = {{"soc", "0.5%,10%,10%"}}, .most_s = 900, .traced = true});
    const std::vector<Point> gentle = done.in_phase("pre-charge");
    ASSERT_GT(gentle.size(), 600);
    EXPECT_NEAR(std::ranges::max_element(gentle, {}, &Point::current_a)->current_a, 0.22, 0.005);
    const std::vector<Point> fast = done.in_phase("constant-current");
    EXPECT_LT(fast.at(10).current_a, 1);
    EXPECT_NEAR(fast.at(60).current_a, 2.2, 0.01);
}

TEST(CcCv, AFullPackIsNotPushedOver) {
    const Finished done = run({.set = {{"current", "2C"}}, .device = {{"soc", "100%"}}});
    EXPECT_TRUE(completed(done));
    EXPECT_LE(done.truth.max_cell_v, 4.205);
}

TEST(CcCv, WorksOnADeviceWithNoTapsProbeOrRegulation) {
    const Finished done =
        run({.battery = "liion 1s 3Ah", .device = {{"taps", "no"}, {"probe", "no"}, {"voltage_regulation", "no"}}});
    EXPECT_TRUE(completed(done, "taper"));
    EXPECT_GE(done.socs().at(0), 0.97);
    EXPECT_LE(done.truth.max_cell_v, 4.21);
}

TEST(CcCv, EasesOffInAHotRoomAndFinishes) {
    const Finished done = run({.battery = "liion 1s 3Ah",
                               .set = {{"current", "1C"}},
                               .device = {{"ambient", "43C"}, {"soc", "20%"}, {"age", "20%"}}});
    EXPECT_TRUE(completed(done));
    EXPECT_THAT(done.truth.max_temperature_c, AllOf(testing::Gt(44), testing::Lt(49)));
}

TEST(CcCv, EstimatesItsChargeAndTimeLeftAllTheWay) {
    for (const char* battery : {"lipo 3s 2200mAh", "liion 1s 3Ah"}) {
        const Finished done = run({.battery = battery, .device = {{"soc", "20%"}}, .traced = true});
        for (size_t index = 0; index < done.trace.size(); index += 500) {
            const Point& point = done.trace[index];
            EXPECT_NEAR(point.time_s + point.time_left_s, done.status.elapsed_s, 0.12 * done.status.elapsed_s)
                << battery << point.time_s;
            EXPECT_NEAR(point.estimated_soc, point.lowest_soc, 0.03);
        }
    }
}

TEST(CcCv, RefusesAVoltageBeyondTheBattery) {
    EXPECT_TRUE(refused(run({.set = {{"voltage", "4.3V"}}}), {"voltage", "4.2 V"}));
    EXPECT_TRUE(refused(run({.set = {{"voltage", "12.6V"}}}), {"for one cell"}));
}

TEST(Recovery, ADeeplyDischargedCellIsRefusedUnlessAskedFor) {
    for (const char* program : {"cccv", "cc", "storage", "capacity-test"}) {
        EXPECT_TRUE(refused(run({.program = program, .device = {{"soc", "10%,-4%,10%"}}}), {"Cell 2", "recover=true"}))
            << program;
    }
}

TEST(Recovery, IsSlow) {
    const Finished done = run({.set = {{"recover", "true"}}, .device = {{"soc", "-4%"}}, .traced = true});
    EXPECT_TRUE(completed(done));
    EXPECT_NEAR(done.trace.at(3000).current_a, 0.11, 0.002);
}

TEST(Recovery, IsBoundedInTime) {
    const Finished done = run({.set = {{"recover", "true"}}, .device = {{"soc", "-8%"}}});
    EXPECT_TRUE(ended(done, Outcome::fault, "recovery-failed"));
    EXPECT_NEAR(done.status.elapsed_s, 30 * minute_s, 1);
    EXPECT_LE(done.truth.max_charge_a, 0.111);
}

}  // namespace
}  // namespace cellwright::test
