#include "battery/detectors/nickel_full.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

struct Moment {
    double cell_v;
    double current_a = 2;
    double temperature_c = unknown;
};

struct Stop {
    double time_s = unknown;
    std::string reason;
};

/// Feeds a 2 Ah cell's curve to the detector once a second, through a meter with noise and steps.
Stop detect(const std::function<Moment(double)>& curve, double noise_v = 0.0005, double step_v = 0.001,
            const NickelFullDetector::Settings& settings = {}, uint64_t seed = 1) {
    Dice dice(seed);
    NickelFullDetector detector(2);
    for (int time_s = 0; time_s < 2 * hour_s; ++time_s) {
        const Moment now = curve(time_s);
        const double shown_v = std::round((now.cell_v + dice.noise(noise_v)) / step_v) * step_v;
        if (auto verdict = detector.update(settings, time_s, shown_v, now.current_a, now.temperature_c)) {
            return {static_cast<double>(time_s), verdict->reason};
        }
    }
    return {};
}

constexpr double peak_s = 3600;

/// A slow climb, a steep knee, and a fall after the peak.
double usual_v(double time_s) {
    const double from_peak_s = time_s - peak_s;
    const double knee_v = 0.06 * std::exp(-std::pow(from_peak_s / (from_peak_s < 0 ? 400 : 900), 2));
    return 1.38 + 0.06 * std::min(time_s / peak_s, 1.0) + knee_v;
}

auto near_the_peak() {
    return AllOf(testing::Ge(peak_s - 120), testing::Le(peak_s + 330));
}

TEST(NickelDetector, EndsJustAfterThePeakOnQuietAndOnNoisyMeters) {
    for (uint64_t seed = 1; seed <= 10; ++seed) {
        for (const auto& [noise_v, step_v] :
             {std::pair{0.0, 0.001}, {0.0005, 0.00025}, {0.002, 0.001}, {0.002, 0.005}}) {
            EXPECT_THAT(detect([](double time_s) { return Moment{usual_v(time_s)}; }, noise_v, step_v, {}, seed).time_s,
                        near_the_peak())
                << "noise " << noise_v << ", step " << step_v << ", seed " << seed;
        }
    }
}

TEST(NickelDetector, ALongStoredCellsEarlyDipIsNotThePeak) {
    for (const double dip_s : {120.0, 300.0, 480.0}) {
        const auto curve = [dip_s](double time_s) {
            const double hump_v = (0.015 + 0.06 * dip_s / peak_s) * std::max(1 - time_s / dip_s, 0.0);
            return Moment{usual_v(time_s) + hump_v};
        };
        EXPECT_THAT(detect(curve).time_s, near_the_peak()) << dip_s;
    }
}

TEST(NickelDetector, HeatEndsAFullCellInsideTheHoldOff) {
    const Stop stop = detect([](double time_s) { return Moment{1.55, 4, 25 + 2 * time_s / minute_s}; });
    EXPECT_EQ(stop.reason, "temperature-rate");
    EXPECT_LT(stop.time_s, NickelFullDetector::Settings().voltage.hold_off_s);
}

TEST(NickelDetector, AVoltageThatNeverDropsEndsAsAPlateau) {
    const Stop stop = detect([](double time_s) { return Moment{usual_v(std::min(time_s, peak_s))}; });
    EXPECT_EQ(stop.reason, "plateau");
    EXPECT_THAT(stop.time_s, AllOf(testing::Gt(peak_s - 120), testing::Lt(peak_s + 600)));
}

TEST(NickelDetector, ASagInTheCurrentIsNoEnd) {
    const auto curve = [](double time_s) {
        if (time_s < 1500) return Moment{usual_v(time_s)};
        return Moment{usual_v(time_s) - 0.016 + 0.008 * std::exp(-(time_s - 1500) / 30), 1.6};
    };
    EXPECT_THAT(detect(curve).time_s, near_the_peak());
}

TEST(NickelDetector, PausesForMeasurementAreNoEnd) {
    const auto curve = [](double time_s) {
        const double into_s = std::fmod(time_s, 60);
        return into_s < 4 ? Moment{usual_v(time_s) - 0.08, 0}
                          : Moment{usual_v(time_s) - 0.012 * std::exp(-(into_s - 4) / 8)};
    };
    EXPECT_THAT(detect(curve).time_s, near_the_peak());
}

TEST(NickelDetector, TheInflectionComesBeforeThePeak) {
    const Stop stop = detect([](double time_s) { return Moment{usual_v(time_s)}; }, 0.0005, 0.00025,
                             {.voltage = {.inflection = true}});
    EXPECT_EQ(stop.reason, "inflection");
    EXPECT_THAT(stop.time_s, AllOf(testing::Gt(peak_s - 300), testing::Lt(peak_s + 30)));
}

TEST(NickelDetector, EachTemperatureCriterionEndsItAlone) {
    const auto warming = [](double time_s) { return Moment{1.3 + time_s * 3e-5, 2, 25 + 0.3 * time_s / minute_s}; };
    EXPECT_EQ(detect(warming).reason, "temperature-rise");
    EXPECT_EQ(detect(warming, 0, 0.001, {.rise_k = 0}).reason, "temperature");
    EXPECT_EQ(detect(warming, 0, 0.001, {.rise_k = 0, .temperature_c = 0}).reason, "");
}

}  // namespace
}  // namespace cellwright::test
