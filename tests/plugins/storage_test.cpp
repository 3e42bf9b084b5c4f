#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

TEST(Storage, EndsWithinTwoPointsFromAboveAndBelowWithAtMostOneReversal) {
    for (const char* chemistry : {"lipo", "lihv", "liion", "lifepo4", "lto"}) {
        for (const auto& [from, target] : {std::pair{"15%,18%", 0.5}, {"92%,88%", 0.5}, {"70%", 0.3}}) {
            SCOPED_TRACE(concat(chemistry, " from ", from));
            const Finished done = run({.battery = typical_battery(chemistry),
                                       .program = "storage",
                                       .set = {{"target", concat(target)}},
                                       .device = {{"soc", from}},
                                       .traced = true});
            EXPECT_TRUE(completed(done, "stored"));
            EXPECT_THAT(done.socs(), Each(testing::DoubleNear(target, 0.02)));
            EXPECT_LE(done.reversals(), chemistry == std::string("lifepo4") ? 1 : 0);
        }
    }
}

TEST(Storage, ACellThatReboundsDoesNotMakeItHunt) {
    // Cold and worn, this cell springs back far more than 30 mV.
    const Finished done = run({.battery = "liion 1s 3Ah",
                               .program = "storage",
                               .device = {{"soc", "80%"}, {"age", "25%"}, {"ambient", "10C"}},
                               .traced = true});
    EXPECT_TRUE(completed(done));
    EXPECT_EQ(done.reversals(), 0);
    EXPECT_NEAR(done.socs().at(0), 0.5, 0.02);
}

TEST(Storage, FarBelowTheTargetTheSetCurrentFlowsUntilTheTaper) {
    const Finished done =
        run({.program = "storage", .set = {{"current", "1A"}}, .device = {{"soc", "10%"}}, .traced = true});
    const std::vector<Point> bulk = done.in_phase("charge");
    ASSERT_GT(bulk.back().lowest_soc, 0.4);
    for (size_t index = 50; index + 100 < bulk.size(); ++index) ASSERT_NEAR(bulk[index].current_a, 1, 0.01) << index;
}

TEST(Storage, ReachesAVoltage) {
    const Finished done = run({.program = "storage", .set = {{"voltage", "3.8V"}}, .device = {{"soc", "60%,65%,62%"}}});
    for (const sim::Cell& cell : done.cells) EXPECT_NEAR(cell.ocv_v(), 3.8, 0.005);
}

TEST(Storage, AYearStaysInTheWindowAndIsReadyInTheLastHour) {
    for (const char* chemistry : {"lipo", "liion", "lifepo4"}) {
        SCOPED_TRACE(chemistry);
        const Finished done = run({.battery = typical_battery(chemistry),
                                   .program = "storage",
                                   .set = {{"ready_by", "365d"}},
                                   .traced = true});
        EXPECT_TRUE(completed(done, "ready"));
        EXPECT_THAT(done.status.elapsed_s, AllOf(testing::Gt(365 * day_s - hour_s), testing::Le(365 * day_s)));
        EXPECT_THAT(done.socs(), Each(testing::Ge(0.97)));
        const std::vector<Point> kept = done.in_phase("keep");
        EXPECT_GT(kept.back().time_s, 364 * day_s);
        EXPECT_GE(std::ranges::min_element(kept, {}, &Point::lowest_soc)->lowest_soc, 0.45);
        EXPECT_LE(std::ranges::max_element(kept, {}, &Point::highest_soc)->highest_soc, 0.55);
        EXPECT_THAT(done.in_phase("top-up"), testing::Not(IsEmpty()));
    }
}

TEST(Storage, ADateThatIsCloseGoesStraightToTheReadyLevel) {
    const Finished done =
        run({.program = "storage", .set = {{"ready_by", "1h"}}, .device = {{"soc", "90%"}}, .traced = true});
    EXPECT_TRUE(completed(done, "ready"));
    EXPECT_LE(done.status.elapsed_s, hour_s);
    EXPECT_EQ(done.status.totals.charge_out_ah, 0);
}

TEST(Storage, SaysWhenItIsLateAndLiFePO4MakesNoDetour) {
    const Finished done =
        run({.battery = "lifepo4 2s 2Ah", .program = "storage", .set = {{"ready_by", "1h"}, {"ready_level", "80%"}}});
    EXPECT_TRUE(completed(done, "late"));
    EXPECT_THAT(done.socs(), Each(testing::DoubleNear(0.8, 0.02)));
    EXPECT_NEAR(done.status.totals.charge_out_ah, 0.4, 0.01);
}

TEST(Storage, AWornLiFePO4PackIsCountedAgainstItsRealCapacityOnceThatIsKnown) {
    for (const auto& [age, measure] : {std::pair{"20%", "true"}, {"55%", "false"}}) {
        const Finished done = run({.battery = "lifepo4 1s 2Ah",
                                   .program = "storage",
                                   .set = {{"measure", measure}, {"current", "0.3C"}},
                                   .device = {{"age", age}}});
        EXPECT_TRUE(completed(done, "stored"));
        EXPECT_NEAR(done.socs().at(0), 0.5, 0.02) << age;
    }
}

TEST(Storage, CellsThatStayFarApartAreNotCalledStored) {
    const Finished done =
        run({.program = "storage", .set = {{"balance", "false"}}, .device = {{"soc", "60%,90%,90%"}}});
    EXPECT_TRUE(ended(done, Outcome::limit, "uneven"));
}

TEST(Storage, RefusesWhatContradictsItselfOrTheChannel) {
    EXPECT_TRUE(
        refused(run({.program = "storage", .set = {{"target", "40%"}, {"voltage", "3.8V"}}}), {"target", "voltage"}));
    EXPECT_TRUE(refused(run({.program = "storage", .set = {{"ready_by", "2001-01-01"}}}), {"has passed"}));
    EXPECT_TRUE(
        refused(run({.program = "storage", .device = {{"soc", "90%"}, {"discharge", "no"}}}), {"lacks: discharge"}));
}

}  // namespace
}  // namespace cellwright::test
