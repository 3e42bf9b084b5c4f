#include "tests/support/jobs.hpp"

namespace cellwright::test {
namespace {

TEST(LeadAcid, GoesThroughBulkAbsorptionEqualisingAndFloat) {
    const Finished done = run({.battery = "pb 1s 7Ah",
                               .program = "lead-acid",
                               .set = {{"absorption", "1h"}, {"equalise", "30min"}, {"float", "2h"}},
                               .device = {{"soc", "70%"}},
                               .traced = true});
    EXPECT_TRUE(completed(done));
    EXPECT_NEAR(done.in_phase("bulk").at(100).current_a, 1.4, 0.01);
    EXPECT_NEAR(done.in_phase("absorption").back().highest_v, 2.4, 0.01);
    EXPECT_NEAR(done.in_phase("float").back().highest_v, 2.27, 0.01);
    const std::vector<Point> pulses = done.in_phase("equalise");
    const auto resting = std::ranges::count(pulses, 0, &Point::current_a);
    EXPECT_NEAR(static_cast<double>(resting) / static_cast<double>(pulses.size()), 1.0 / 3, 0.02);
    EXPECT_NEAR(std::ranges::max_element(pulses.begin() + 1, pulses.end(), {}, &Point::current_a)->current_a, 0.35,
                0.01);
}

TEST(LeadAcid, ItsVoltageFallsWithTemperature) {
    for (const double ambient_c : {0.0, 40.0}) {
        const Finished done = run({.battery = "pb 1s 7Ah",
                                   .program = "lead-acid",
                                   .set = {{"absorption", "10min"}},
                                   .device = {{"soc", "90%"}, {"ambient", concat(ambient_c)}},
                                   .traced = true});
        EXPECT_NEAR(done.trace.back().highest_v, 2.4 - 0.004 * (ambient_c - 25), 0.006);
    }
}

TEST(LeadAcid, AWrongFloatVoltageIsRefusedBeforeTheBulkCharge) {
    EXPECT_TRUE(refused(run({.battery = "pb 6s 7Ah", .program = "lead-acid", .set = {{"float_voltage", "13.6V"}}}),
                        {"float_voltage", "one cell"}));
}

}  // namespace
}  // namespace cellwright::test
