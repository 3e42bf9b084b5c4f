#include "cellwright/phases/regulator.hpp"

namespace cellwright::sdk {

double Regulator::sensed_v(const Input& input) const {
    if (sense_ == Sense::terminals) return input.voltage_v / job_.battery.series;
    if (sense_ == Sense::mean_cell) return input.mean_v;
    return sign_ > 0 ? input.highest_v : input.lowest_v;
}

void Regulator::drive(const Input& input, double most_a, double cell_v, Output& output) {
    constexpr double ramp_s = 4;
    const double series = job_.battery.series;
    const double noise_v = job_.channel.voltage_noise_v;
    const double present_a = sign_ * input.current_a;
    const double gap_v = sign_ * (cell_v - sensed_v(input));
    limiter_.observe(input.time_s, present_a, sign_ * sensed_v(input));

    const double near_v = std::max({0.002, noise_v, job_.channel.voltage_resolution_v});
    at_voltage_ = shortfall_v_.update(input.step_s, std::max(gap_v, -near_v)) < (at_voltage_ ? 3 : 1) * near_v;

    // After a break the voltage may still look right while the current has yet to come back.
    if (input.resumed) std::tie(ramp_a_, returning_until_s_) = std::pair(0.0, input.time_s + ramp_s);
    at_voltage_ = at_voltage_ && input.time_s >= returning_until_s_;
    ramp_a_ = std::min(most_a, std::max(ramp_a_, present_a) + most_a * job_.channel.period_s / ramp_s);
    if (sense_ == Sense::terminals || input.cell_v.empty()) {
        output.drive(sign_ * ramp_a_, cell_v * series);
        return;
    }

    double allowed_a = limiter_.allowed_a(sign_ * cell_v);
    // Within the noise a gentle correction keeps the current smooth.
    if (std::abs(gap_v) < 4 * noise_v) allowed_a = present_a + 0.15 * (allowed_a - present_a);
    // The device's own bound sits just beyond ours, in case this loop stalls.
    const double leads_v = std::max(0.0, sign_ * (input.voltage_v - input.mean_v * series));
    const double bound_v = cell_v * series + sign_ * (leads_v + series * (0.005 + 3 * noise_v));
    output.drive(sign_ * std::clamp(allowed_a, 0.0, ramp_a_), bound_v);
}

}  // namespace cellwright::sdk
