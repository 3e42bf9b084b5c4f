#include "battery/voltage_limiter.hpp"

#include <algorithm>

namespace cellwright {

void VoltageLimiter::observe(double time_s, double current_a, double voltage_v) {
    const Reading now{time_s, current_a, voltage_v};
    learn(now);
    if (time_s > latest_.time_s) {
        step_s_ = time_s - latest_.time_s;
        const double change_a = current_a - latest_.current_a;
        // Across a large step, an error in the resistance would swamp the drift.
        if (std::abs(change_a) < 0.2 * one_c_a_ + 0.05 * std::abs(current_a)) {
            const double rise_v = voltage_v - latest_.voltage_v - change_a * resistance_ohm();
            drift_v_per_s_ += (rise_v / step_s_ - drift_v_per_s_) * lag_share(step_s_, std::max(0.4, 3 * step_s_));
        }
    }
    latest_ = now;
}

void VoltageLimiter::learn(const Reading& now) {
    const double age_s = now.time_s - anchor_.time_s;
    const double change_a = now.current_a - anchor_.current_a;
    // A current that eases off is usually regulation at work, and then the voltage says nothing about resistance.
    const bool grew = std::abs(now.current_a) > std::abs(anchor_.current_a);
    const bool telling = std::abs(change_a) >= 0.1 * one_c_a_ && grew;
    if (telling && is_known(age_s)) {
        const double seen_ohm = std::max((now.voltage_v - anchor_.voltage_v) / change_a, typical_ohm_ / 4);
        // Too low an estimate is the dangerous one, so it rises at once and falls slowly.
        const double share = seen_ohm > measured_ohm_ ? 0.7 : 0.15;
        measured_ohm_ = is_known(measured_ohm_) ? measured_ohm_ + share * (seen_ohm - measured_ohm_) : seen_ohm;
    }
    if (telling || !(age_s < 3) || std::abs(change_a) >= 0.1 * one_c_a_) anchor_ = now;
}

double VoltageLimiter::resistance_ohm() const {
    return known_or(measured_ohm_, 6 * typical_ohm_);
}

double VoltageLimiter::allowed_a(double ceiling_v) const {
    // Half the gap a step stays free of overshoot even if the resistance is twice the estimate.
    const double gap_v = ceiling_v - latest_.voltage_v;
    const double ahead_s = std::min(std::max(step_s_, settle_s_), 2.0);
    // Rises that are still on their way use up the gap as well.
    const double share = gap_v > 0 && step_s_ > 0 ? 0.5 * std::min(step_s_ / ahead_s, 1.0) : 0.5;
    const double stepped_a =
        latest_.current_a + (gap_v * share - std::max(drift_v_per_s_, 0.0) * ahead_s) / resistance_ohm();
    if (share == 0.5) return stepped_a;
    // Such small steps might never get a slow device started. From zero, half the gap is safe.
    return std::max(stepped_a, std::min(latest_.current_a, 0.0) + gap_v / 2 / resistance_ohm());
}

}  // namespace cellwright
