#pragma once

// Parameters that mean the same in several algorithms.

#include "cellwright/algorithm.hpp"

namespace cellwright::sdk {

inline Parameter current_parameter(const char* name, const char* help, uint32_t directions,
                                   double (*default_for)(const BatterySpec&)) {
    return {.name = name,
            .help = help,
            .dimension = Dimension::current,
            .minimum = 1e-5,
            .default_for = default_for,
            .flags = CW_PARAMETER_LIVE | directions};
}

inline double usual_charge_a(const BatterySpec& battery) {
    return battery.chemistry->charge_c * battery.capacity_ah;
}

inline double usual_discharge_a(const BatterySpec& battery) {
    return battery.chemistry->discharge_c * battery.capacity_ah;
}

inline double usual_end_a(const BatterySpec& battery) {
    return battery.chemistry->end_c * battery.capacity_ah;
}

inline Parameter charge_current_parameter() {
    return current_parameter("current", "The charge current.", CW_PARAMETER_CHARGE_CURRENT, usual_charge_a);
}

inline Parameter end_current_parameter() {
    return current_parameter("end_current", "The charge is over once the current has tapered to this.", 0, usual_end_a);
}

inline Parameter recover_parameter() {
    Parameter parameter = switch_parameter(
        "recover", false, "Try a deeply discharged lithium cell, at C/20 for at most 30 minutes. Stay with it.");
    parameter.flags = CW_PARAMETER_RECOVERY;
    return parameter;
}

inline Parameter balance_parameter() {
    return switch_parameter("balance", true, "Level the cells, if the channel can.");
}

inline Parameter cell_voltage_parameter(const char* name, const char* help, double (*default_for)(const BatterySpec&)) {
    return {.name = name,
            .help = help,
            .dimension = Dimension::voltage,
            .minimum = 0.1,
            .maximum = 1200,
            .default_for = default_for,
            .flags = CW_PARAMETER_LIVE};
}

/// Reads a voltage for one cell, and throws a Refusal if it lies outside what this battery allows.
inline double cell_voltage(const Job& job, const char* name, double least_v, double most_v) {
    const double value_v = job.settings.number(name);
    if (value_v < least_v - 1e-9 || value_v > most_v + 1e-9) {
        throw Refusal("bad-parameter", name, " is for one cell, and must be from ", volts(least_v), " to ",
                      volts(most_v), " for this battery, not ", volts(value_v), ".");
    }
    return value_v;
}

inline Parameter pulse_time_parameter(const char* name, const char* usual, const char* help) {
    return {.name = name,
            .help = help,
            .dimension = Dimension::time,
            .minimum = 0.001,
            .maximum = 20,
            .default_text = usual};
}

/// A default is stretched to what the channel can time.
inline double pulse_time_s(const Job& job, const char* name) {
    return std::max(job.settings.number(name), job.settings.given(name) ? 0 : job.channel.min_pulse_s);
}

/// Says why this signed current cannot flow, or nothing if it can.
inline std::string excess_current(const Job& job, double current_a) {
    const bool in = current_a > 0;
    const char* way = in ? "charge" : "discharge";
    if (current_a != 0 && !can(job.channel, in ? CW_CAN_CHARGE : CW_CAN_DISCHARGE)) {
        return concat("this needs what the channel lacks: ", way, ".");
    }
    const double most_a = in ? most_charge_a(job.battery, job.channel) : most_discharge_a(job.battery, job.channel);
    if (std::abs(current_a) <= most_a * (1 + 1e-9)) return "";
    return concat(amperes(std::abs(current_a)), " is more than the ", amperes(most_a), " of ", way,
                  " that this battery and channel allow.");
}

/// For a program whose currents come from a file: `current` as an optional cap on them all.
inline double current_cap_a(const Job& job) {
    const double cap_a = job.settings.number("current");
    const double most_a = std::max(most_charge_a(job.battery, job.channel), most_discharge_a(job.battery, job.channel));
    if (cap_a > most_a * (1 + 1e-9)) {
        throw Refusal("bad-parameter", "current: this battery and channel allow at most ", amperes(most_a), ".");
    }
    return known_or(cap_a, infinite);
}

/// Throws a Refusal if the user set a parameter that does not apply.
inline void forbid(const Job& job, const char* name, std::string_view why) {
    if (job.settings.given(name)) throw Refusal("bad-parameter", name, " ", why, ".");
}

}  // namespace cellwright::sdk
