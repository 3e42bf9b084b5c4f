#include "core/engine/safety/clamp.hpp"

#include "core/engine/safety/allowances.hpp"

namespace cellwright::engine {
namespace {

bool are_amounts(std::initializer_list<double> values) {
    return std::ranges::all_of(values, [](double value) { return value >= 0 && std::isfinite(value); });
}

const char* malformed_waveform(const cw_command& command, const cw_channel& offered) {
    if (command.pulse_s == 0) return nullptr;
    if (!sdk::can(offered, CW_CAN_PULSE)) return "this channel cannot pulse";
    for (const double part_s : {command.pulse_s, command.gap_s, command.reverse_s, command.rest_s}) {
        if (part_s > 0 && part_s < offered.min_pulse_s - 1e-9) return "a pulse is shorter than this channel can time";
    }
    return nullptr;
}

const char* malformed_measurement(const cw_command& command, const cw_channel& offered) {
    constexpr double longest_pulses_s = 1;  // They run blind, between two samples.
    if (command.measurement == CW_MEASURE_NOTHING) return nullptr;
    if (command.measurement > CW_MEASURE_IMPEDANCE) return "its measurement is unknown";
    const bool no_load = command.measurement == CW_MEASURE_NO_LOAD;
    if (!sdk::can(offered, no_load ? CW_CAN_MEASURE_NO_LOAD : CW_CAN_MEASURE_IMPEDANCE))
        return "this channel lacks its measurement";
    if (!are_amounts({command.first_s, command.second_s, command.recovery_s, std::abs(command.first_a),
                      std::abs(command.second_a)})) {
        return "its measurement has a negative time, or a value that is not a number";
    }
    if (!no_load &&
        (command.repetitions > 1000 || command.repetitions * (command.first_s + command.second_s) > longest_pulses_s)) {
        return "its impedance pulses last longer than 1 s";
    }
    return nullptr;
}

}  // namespace

const char* malformed(const cw_command& command, const cw_channel& offered) {
    if (command.direction > CW_DISCHARGE) return "its direction is unknown";
    if (!are_amounts({command.current_a, command.voltage_v, command.pulse_s, command.gap_s, command.reverse_s,
                      command.rest_s, command.reverse_current_a})) {
        return "a value is negative, infinite or not a number";
    }
    const char* cause = malformed_waveform(command, offered);
    return cause != nullptr ? cause : malformed_measurement(command, offered);
}

Clamp::Clamp(const BatterySpec& battery, const cw_channel& channel)
    : battery_(battery),
      channel_(channel),
      ceiling_(battery.capacity_ah, battery.typical_cell_ohm(), channel.settle_s),
      floor_(ceiling_),
      terminals_up_(ceiling_),
      terminals_down_(ceiling_) {}

void Clamp::observe(const Reading& reading) {
    ceiling_.observe(reading.time_s, reading.current_a, reading.highest_v(battery_.series));
    floor_.observe(reading.time_s, -reading.current_a, -reading.lowest_v(battery_.series));
    if (sdk::can(channel_, CW_CAN_REGULATE_VOLTAGE)) return;
    terminals_up_.observe(reading.time_s, reading.current_a, reading.voltage_v / battery_.series);
    terminals_down_.observe(reading.time_s, -reading.current_a, -reading.voltage_v / battery_.series);
}

double Clamp::allowed_a(double sign, bool pulsed, const Reading& reading, const Conditions& conditions) const {
    const Envelope& envelope = battery_.envelope;
    double most_a = 0;
    if (sign > 0) {
        most_a = std::min(sdk::most_charge_a(battery_, channel_), conditions.most_charge_a);
    } else if (sdk::can(channel_, CW_CAN_DISCHARGE)) {
        most_a = std::min(
            {envelope.max_discharge_a, channel_.max_discharge_a, channel_.max_discharge_w / reading.voltage_v});
    }

    // Easing off over the last degrees lets a hard charge finish instead of tripping.
    constexpr double easing_k = 4;
    const double hottest_c =
        (sign > 0 ? charge_cut_off_c(battery_) : envelope.max_temperature_c - faults::overheat.threshold) - 1;
    if (!conditions.steady && reading.temperature_c > hottest_c - easing_k) {
        const double share = std::max(hottest_c - reading.temperature_c, 0.0) / easing_k;
        most_a = std::min(most_a, std::lerp(0.05 * battery_.capacity_ah, most_a, share));
    }
    // Should the link fail now, this command runs until its lease ends, and the cell drifts on meanwhile.
    constexpr double lease_s = 1;
    const VoltageLimiter& limiter = sign > 0 ? ceiling_ : floor_;
    const double edge_v = sign > 0 ? envelope.max_cell_v : -envelope.min_cell_v;
    double headroom_a = limiter.allowed_a(edge_v - std::max(margin_v, limiter.drift_v_per_s() * lease_s));
    // No sample shows every part of a waveform, so it gets half the step.
    if (pulsed) headroom_a = std::min(headroom_a, std::midpoint(limiter.latest_a(), headroom_a));
    return std::max(std::min(most_a, headroom_a), 0.0);
}

double Clamp::bound_v(const cw_command& wanted, const Reading& reading) const {
    const double sign = sdk::sign_of(wanted);
    const double leads_v = reading.cell_v.empty() ? 0 : std::max(sign * (reading.voltage_v - reading.taps_v()), 0.0);
    if (sign < 0)
        return std::max(wanted.voltage_v, (battery_.envelope.min_cell_v + margin_v) * battery_.series - leads_v);
    const double most_v =
        std::min((battery_.envelope.max_cell_v - margin_v) * battery_.series + leads_v, channel_.max_voltage_v);
    return wanted.voltage_v > 0 ? std::min(wanted.voltage_v, most_v) : most_v;
}

void Clamp::guard_bleeders(cw_command& command, const Reading& reading) const {
    if (!sdk::bleeds_any(command)) return;
    const cw_command wanted = command;
    std::ranges::fill(command.bleed, 0);
    if (!sdk::can(channel_, CW_CAN_BLEED)) return;
    // A discharge that this command raises will pull the cell down as well.
    const double more_out_a = std::max(reach_of(command).out_a + std::min(reading.current_a, 0.0), 0.0);
    const double least_v = sdk::least_bled_v(battery_, channel_) + 2 * more_out_a * floor_.resistance_ohm();
    for (size_t cell = 0; cell < reading.cell_v.size(); ++cell) {
        if (sdk::bleeds(wanted, cell) && reading.cell_v[cell] > least_v) sdk::set_bleed(command, cell);
    }
}

void Clamp::hold_back(cw_command& command) const {
    const bool in = command.direction == CW_CHARGE;
    command.current_a = std::min(command.current_a, in ? last_.in_a : last_.out_a);
    command.reverse_current_a = std::min(command.reverse_current_a, in ? last_.out_a : last_.in_a);
    for (double* pulse_a : {&command.first_a, &command.second_a})
        *pulse_a = std::clamp(*pulse_a, -last_.out_a, last_.in_a);
}

cw_command Clamp::apply(const cw_command& wanted, const Reading& reading, const Conditions& conditions) {
    cw_command command = wanted;
    const double sign = sdk::sign_of(wanted);
    const auto limited_a = [&](double way, double magnitude_a) {
        return magnitude_a > 0 ? std::min(magnitude_a,
                                          allowed_a(way, wanted.pulse_s > 0 || wanted.measurement != CW_MEASURE_NOTHING,
                                                    reading, conditions))
                               : 0;
    };
    command.current_a = sign != 0 ? limited_a(sign, wanted.current_a) : 0;
    command.voltage_v = sign != 0 ? bound_v(wanted, reading) : 0;
    throttled_ = sign != 0 && command.current_a < 0.99 * wanted.current_a;
    const double room_v = sign > 0 ? battery_.envelope.max_cell_v - reading.highest_v(battery_.series)
                                   : reading.lowest_v(battery_.series) - battery_.envelope.min_cell_v;
    at_voltage_limit_ = sign != 0 && room_v < margin_v + 0.005 + 8 * channel_.voltage_noise_v &&
                        (throttled_ || sign * reading.current_a < 0.99 * wanted.current_a);

    if (sign != 0 && !sdk::regulates(channel_, sign)) {
        const VoltageLimiter& terminals = sign > 0 ? terminals_up_ : terminals_down_;
        command.current_a =
            std::clamp(terminals.allowed_a(sign * command.voltage_v / battery_.series), 0.0, command.current_a);
    }
    if (sign == 0 || command.pulse_s == 0) command.pulse_s = command.gap_s = command.reverse_s = command.rest_s = 0;
    command.reverse_current_a = command.reverse_s > 0 ? limited_a(-sign, wanted.reverse_current_a) : 0;
    for (double* pulse_a : {&command.first_a, &command.second_a}) {
        const bool used = command.measurement == CW_MEASURE_IMPEDANCE;
        *pulse_a = used ? std::copysign(limited_a(std::copysign(1.0, *pulse_a), std::abs(*pulse_a)), *pulse_a) : 0;
    }
    if (!conditions.may_rise) hold_back(command);
    guard_bleeders(command, reading);
    last_ = reach_of(command);
    return command;
}

}  // namespace cellwright::engine
