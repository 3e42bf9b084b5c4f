#include "sim/fit/gaps.hpp"

namespace cellwright::sim {
namespace {

constexpr double voltage_noise_v = 0.003;

double rise_across_v(const Trace& trace, size_t point) {
    return trace.points[point].cell_v - trace.points[point - 1].cell_v;
}

bool rests_across(const Trace& trace, size_t point) {
    return trace.is_rest(trace.points[point - 1].current_a) && trace.is_rest(trace.points[point].current_a);
}

/// How far the voltage has moved in the second half of the rest that ends before `point`. Unknown if that rest is
/// short.
double late_drift_v(const Trace& trace, size_t point) {
    double rest_s = 0;
    for (size_t index = point - 1; index > 0 && trace.is_rest(trace.points[index - 1].current_a); --index)
        rest_s += trace.points[index].step_s;
    if (rest_s < minute_s) return unknown;
    size_t middle = point - 1;
    for (double back_s = 0; back_s < rest_s / 2; --middle) back_s += trace.points[middle].step_s;
    return std::abs(trace.points[point - 1].cell_v - trace.points[middle].cell_v);
}

/// A resting cell's voltage moves against the latest current, ever more slowly, and not beyond where the rests since
/// point `first` have ended.
bool relaxation_explains(const Trace& trace, size_t first, size_t point) {
    constexpr double most_times_drift = 10;
    Extent rested_v;
    rested_v.include(trace.points[first].cell_v);
    double last_a = 0;
    for (size_t index = first; index < point; ++index) {
        const Trace::Point& each = trace.points[index];
        if (!trace.is_rest(each.current_a)) {
            last_a = each.current_a;
        } else if (index + 1 == point || !trace.is_rest(trace.points[index + 1].current_a)) {
            rested_v.include(each.cell_v);
        }
    }
    const double rise_v = rise_across_v(trace, point);
    if (std::abs(rise_v) < voltage_noise_v) return true;
    if (rise_v * last_a > 0) return false;
    if (std::abs(rise_v) > most_times_drift * late_drift_v(trace, point) + voltage_noise_v) return false;
    const double after_v = trace.points[point].cell_v;
    return after_v > rested_v.least - voltage_noise_v && after_v < rested_v.most + voltage_noise_v;
}

/// Otherwise the voltage still moves after the gap, so the current flowed until its end.
bool has_settled(const Trace& trace, size_t point) {
    const Trace::Point& first = trace.points[point];
    if (!trace.is_rest(first.current_a)) return false;
    size_t last = point;
    while (last + 1 < trace.points.size() && trace.is_rest(trace.points[last + 1].current_a) &&
           trace.points[last + 1].step_s < first.step_s / 2)
        ++last;
    return std::abs(trace.points[last].cell_v - first.cell_v) < voltage_noise_v;
}

double guess_charge_ah(const Trace& trace, size_t point, const BatterySpec& battery) {
    const Trace::Point& before = trace.points[point - 1];
    const Trace::Point& after = trace.points[point];
    const double flowed_ah = (before.current_a + after.current_a) / 2 * after.step_s / hour_s;
    if (!rests_across(trace, point) && std::abs(flowed_ah) < battery.capacity_ah / 2) return flowed_ah;
    const auto soc = [&](double cell_v) { return std::clamp(battery.chemistry->ocv.soc(cell_v), 0.0, 1.0); };
    return (soc(after.cell_v) - soc(before.cell_v)) * battery.capacity_ah;
}

bool last_as_long(const Trace& trace, size_t point, size_t other) {
    constexpr double tolerance = 0.1;
    const double step_s = trace.points[point].step_s;
    return std::abs(trace.points[other].step_s - step_s) <= tolerance * step_s;
}

/// Gaps that last equally long are most likely one step of a test, repeated. That is a better guess than the
/// chemistry's curve gives for each.
void level_guesses(const Trace& trace, std::vector<Trace::Gap>& gaps) {
    const std::vector<Trace::Gap> guessed = gaps;
    for (Trace::Gap& gap : gaps) {
        if (gap.counted) continue;
        double sum_ah = 0;
        int count = 0;
        for (const Trace::Gap& other : guessed) {
            if (!last_as_long(trace, gap.point, other.point) || other.charge_ah * gap.charge_ah < 0) continue;
            sum_ah += other.charge_ah;
            ++count;
        }
        gap.charge_ah = sum_ah / count;
    }
}

}  // namespace

std::vector<Trace::Gap> find_gaps(const Trace& trace, std::span<const Break> breaks, const BatterySpec& battery) {
    std::vector<size_t> moved;
    for (size_t first = 0; const Break& each : breaks) {
        if (each.counted_ah > 0 || !rests_across(trace, each.point) || !relaxation_explains(trace, first, each.point))
            moved.push_back(each.point);
        first = each.point;
    }
    std::vector<Trace::Gap> gaps;
    for (const Break& each : breaks) {
        // On a flat curve the voltage hides a step, which the like steps elsewhere in the log then give away.
        const auto alike =
            std::ranges::count_if(moved, [&](size_t point) { return last_as_long(trace, each.point, point); });
        if (alike < 2 && std::ranges::find(moved, each.point) == moved.end()) continue;
        const double guess_ah = guess_charge_ah(trace, each.point, battery);
        const double direction = guess_ah != 0 ? guess_ah : rise_across_v(trace, each.point);
        gaps.push_back({each.point, std::copysign(known_or(each.counted_ah, guess_ah), direction),
                        is_known(each.counted_ah), false});
    }
    level_guesses(trace, gaps);
    constexpr double most_c = 5;  // A gap that is too short for its charge has had time cut out of it.
    for (Trace::Gap& gap : gaps) {
        const double shortest_s = std::abs(gap.charge_ah) / battery.capacity_ah / most_c * hour_s;
        gap.rested = trace.points[gap.point].step_s <= shortest_s || has_settled(trace, gap.point);
    }
    return gaps;
}

}  // namespace cellwright::sim
