#pragma once

#include "sim/fit/trace.hpp"

namespace cellwright::sim {

/// What a log itself does not say about its battery's charge.
struct Placement {
    double start_soc = 0;
    std::vector<double> gap_ah;  ///< For each of its gaps.
};

/// Drives a simulated battery by a log's current, in steps of about `longest_s`. `battery` has these members:
/// `advance(step_s, current_a)`; `skip(charge_ah)`, after which it is rested; and `reach(index)`, called at each point.
template <typename Battery>
void play(const Trace& trace, std::span<const double> gap_ah, double longest_s, Battery& battery) {
    const auto hold = [&](double step_s, double current_a) {
        // A cell at rest is stable for any step.
        const double most_parts = current_a == 0 ? 4 : 1000;
        const int parts = static_cast<int>(std::clamp(step_s / longest_s, 0.0, most_parts)) + 1;
        for (int part = 0; part < parts; ++part) battery.advance(step_s / parts, current_a);
    };
    size_t gap = 0;
    double before_a = 0;
    for (size_t index = 0; index < trace.points.size(); ++index) {
        const Trace::Point& point = trace.points[index];
        // If the mean lies between the two currents, it tells when the one gave way to the other.
        const double change_a = point.current_a - before_a;
        const double new_share = trace.is_rest(change_a) ? unknown : (point.mean_a - before_a) / change_a;
        if (point.after_gap && trace.gaps[gap].rested) {
            battery.skip(gap_ah[gap++]);
        } else if (point.after_gap) {
            hold(point.step_s, gap_ah[gap++] * hour_s / point.step_s);
        } else if (new_share > 0 && new_share < 1) {
            hold((1 - new_share) * point.step_s, before_a);
            hold(new_share * point.step_s, point.current_a);
        } else {
            hold(point.step_s, point.mean_a);
        }
        battery.reach(index);
        before_a = point.current_a;
    }
}

}  // namespace cellwright::sim
