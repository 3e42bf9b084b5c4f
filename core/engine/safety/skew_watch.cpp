#include "core/engine/safety/skew_watch.hpp"

namespace cellwright::engine {
namespace {

// Measuring pauses of 12 s have been seen.
constexpr double longest_skew_s = 20;
constexpr double least_spacing_s = 0.5;

double spread_of(const Reading& reading) {
    const auto [low_v, high_v] = std::ranges::minmax(reading.cell_v);
    return high_v - low_v;
}

}  // namespace

void SkewWatch::add(const Reading& reading) {
    constexpr size_t least_kept = 3;
    if (reading.cell_v.empty() || (!recent_.empty() && reading.time_s - recent_.back().time_s < least_spacing_s))
        return;
    recent_.push_back({reading.time_s, reading.current_a, reading.voltage_v, reading.taps_v(), spread_of(reading)});
    while (recent_.size() > least_kept && reading.time_s - recent_.front().time_s > longest_skew_s) recent_.pop_front();
}

bool SkewWatch::is_settling(const Reading& reading) const {
    return settle_s_ > 0 && std::ranges::any_of(recent_, [&](const Moment& then) {
               return reading.time_s - then.time_s <= settle_s_ + 2 * least_spacing_s &&
                      std::abs(reading.current_a - then.current_a) > std::abs(reading.current_a) / 10;
           });
}

bool SkewWatch::explains(const Reading& reading, double tolerance_v) const {
    if (recent_.empty()) return false;
    const auto has_passed = [&](double value_v, double Moment::* other, double other_now_v) {
        const auto [low, high] = std::ranges::minmax(recent_, {}, other);
        return value_v >= std::min(low.*other, other_now_v) - tolerance_v &&
               value_v <= std::max(high.*other, other_now_v) + tolerance_v;
    };
    // A change of current moves all cells alike. A tap that comes loose moves one.
    const double widening_v = spread_of(reading) - std::ranges::min(recent_, {}, &Moment::spread_v).spread_v;
    if (widening_v > std::abs(reading.voltage_v - reading.taps_v()) / 2) return false;
    return has_passed(reading.voltage_v, &Moment::taps_v, reading.taps_v()) ||
           has_passed(reading.taps_v(), &Moment::terminals_v, reading.voltage_v);
}

}  // namespace cellwright::engine
