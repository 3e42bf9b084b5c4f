#include "sim/pack.hpp"

#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

sim::Pack pack_of(const char* battery, double soc, double ambient_c = 25, uint64_t seed = 1) {
    return sim::Pack({.battery = parse_battery_spec(battery), .soc = {soc}, .ambient_c = ambient_c, .seed = seed});
}

void flow(sim::Pack& pack, double current_a, double span_s) {
    for (const double end_s = pack.time_s() + span_s; pack.time_s() < end_s;) pack.advance(1, current_a, {});
}

double given_ah(double current_a, double ambient_c) {
    sim::Pack pack = pack_of("liion 1s 3Ah", 1, ambient_c);
    while (pack.tap_v(0, -current_a) > 2.5) pack.advance(1, -current_a, {});
    return current_a * pack.time_s() / hour_s;
}

TEST(Pack, ItsCellsAreUnequalAndFollowTheSeed) {
    const auto capacity_ah = [](uint64_t seed, size_t cell) {
        return pack_of("lipo 2s 2Ah", 0.5, 25, seed).cell(cell).capacity_ah();
    };
    EXPECT_NE(capacity_ah(1, 0), capacity_ah(1, 1));
    EXPECT_NE(capacity_ah(1, 0), capacity_ah(2, 0));
    EXPECT_NEAR(capacity_ah(1, 0), 2, 0.02);
}

TEST(Pack, ItGivesLessAtAHighRateAndInTheCold) {
    EXPECT_NEAR(given_ah(0.15, 25), 3, 0.06);
    EXPECT_LT(given_ah(3, 25), 0.97 * given_ah(0.15, 25));
    EXPECT_LT(given_ah(1.5, -10), 0.95 * given_ah(1.5, 25));
}

TEST(Pack, ItsVoltageJumpsByItsResistanceAndThenRelaxes) {
    sim::Pack pack = pack_of("lipo 1s 2Ah", 0.5);
    EXPECT_NEAR(pack.terminal_v(2) - pack.terminal_v(0), 2 * (pack.cell(0).ohmic_ohm() + pack.lead_ohm()), 1e-12);
    flow(pack, 2, 600);
    EXPECT_GT(pack.terminal_v(0) - pack.cell(0).ocv_v(), 0.015);
    EXPECT_GT(pack.probe_c(), 25.3);
    flow(pack, 0, hour_s);
    EXPECT_NEAR(pack.terminal_v(0), pack.cell(0).ocv_v(), 1e-4);
}

TEST(Pack, ItLosesChargeOnTheShelfAndFasterWhenWarm) {
    const auto lost = [](double ambient_c) {
        sim::Pack pack = pack_of("lipo 1s 2Ah", 0.8, ambient_c);
        for (int day = 0; day < 30; ++day) pack.advance(day_s, 0, {});
        return 0.8 - pack.cell(0).soc();
    };
    EXPECT_NEAR(lost(25), 0.03, 0.007);
    EXPECT_NEAR(lost(35) / lost(25), 2, 0.05);
}

TEST(Pack, CyclingCostsCapacityAndAddsResistance) {
    sim::Pack pack = pack_of("lipo 1s 2Ah", 0.1);
    const sim::Cell fresh = pack.cell(0);
    for (int cycle = 0; cycle < 100; ++cycle) flow(pack, cycle % 2 == 0 ? 2 : -2, 2500);
    flow(pack, 0, hour_s);
    EXPECT_LT(pack.cell(0).capacity_ah(), 0.99 * fresh.capacity_ah());
    EXPECT_GT(pack.cell(0).ohmic_ohm(), 1.04 * fresh.ohmic_ohm());
}

TEST(Pack, NickelsVoltageFallsAfterItsPeakOnlyBecauseItHeats) {
    const auto drop_v = [](bool cooled) {
        sim::Pack pack = pack_of("nimh 1s 2Ah", 0.7);
        double peak_v = 0;
        while (pack.time_s() < 1500) {
            pack.advance(1, 2, {});
            if (cooled) pack.cell(0).set_temperature(25);
            peak_v = std::max(peak_v, pack.tap_v(0, 2));
        }
        EXPECT_GT(pack.cell(0).gassed_ah(), 0.2);
        return peak_v - pack.tap_v(0, 2);
    };
    EXPECT_GT(drop_v(false), 0.01);
    EXPECT_LT(drop_v(true), 0.001);
}

TEST(Pack, NickelRestsHigherAfterAChargeThanAfterADischarge) {
    sim::Pack charged = pack_of("nimh 1s 2Ah", 0.3);
    sim::Pack discharged = pack_of("nimh 1s 2Ah", 0.7);
    flow(charged, 2, 720);
    flow(discharged, -2, 720);
    EXPECT_GT(charged.cell(0).ocv_v() - discharged.cell(0).ocv_v(), 0.05);
}

TEST(Pack, LeadGassesOnlyNearFull) {
    sim::Pack low = pack_of("pb 1s 10Ah", 0.3);
    sim::Pack high = pack_of("pb 1s 10Ah", 0.98);
    flow(low, 1, hour_s);
    flow(high, 1, hour_s);
    EXPECT_LT(low.cell(0).gassed_ah(), 0.02);
    EXPECT_GT(high.cell(0).gassed_ah(), 0.7);
}

TEST(Pack, ABleederDrainsOnlyItsCell) {
    sim::Pack pack = pack_of("lipo 2s 3Ah", 0.5);
    for (int second = 0; second < hour_s; ++second) pack.advance(1, 0, std::array{0.3, 0.0});
    EXPECT_NEAR(pack.cell(0).soc(), 0.4, 0.002);
    EXPECT_NEAR(pack.cell(1).soc(), 0.5, 0.001);
}

}  // namespace
}  // namespace cellwright::test
