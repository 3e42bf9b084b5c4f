#pragma once

// Every fault that Cellwright's own code detects, with its threshold, debounce and severity. The supervisor, the watch
// between jobs, the instruments' drivers and the shared phases all take their limits from here. A board's own limits
// are in its firmware, which must not depend on the host.
//
// Unless a row says otherwise, its threshold was chosen in the simulator: wide enough that no healthy random job trips
// it, and narrow enough that each injected fault does. The tests check both, and replay measured logs against them.

#include <algorithm>
#include <cstdint>

namespace cellwright::faults {

enum class Severity : uint8_t {
    /// The output goes off at the first suspect sample. It comes back if the sign does not outlast the debounce.
    cut,
    /// The last command stays during the debounce, because the sign shows only under load.
    hold,
    /// The job ends with this fault once the debounce is over.
    end,
    /// There is no job to end. A person is alarmed once the debounce is over.
    alarm,
};

struct Rule {
    const char* code;  ///< What users and programs see. Several rules may be signs of one fault.
    double threshold;  ///< Its row says of what.
    double debounce_s;
    int debounce_readings;  ///< For a check that counts readings, in place of time or as well.
    Severity severity;
};

using enum Severity;

// clang-format off

// ---- The supervisor, on every sample of a job. Suspicion grows in real time, and fades ten times more slowly. ----

/// Volts below zero at the terminals.
inline constexpr Rule reverse           {"reverse",            0.3,   0.3, 0,  cut};
/// Volts at the terminals below which, with no current, there is no battery.
inline constexpr Rule disconnect        {"disconnect",         0.1,   0.3, 0,  cut};
/// Volts by which two neighbouring cells jump in opposite directions.
inline constexpr Rule tap_open          {"tap-open",           0.2,   0.3, 0,  cut};
/// Volts by which the taps may fail to add up to the terminals, beyond the two meters' gain error.
inline constexpr Rule taps_disagree     {"tap-open",           0.15,  0.3, 0,  cut};
/// Volts above the chemistry's dead voltage.
inline constexpr Rule cell_short        {"cell-short",         0,     0.3, 0,  cut};
/// The share of one cell's voltage that a pack without taps loses at once.
inline constexpr Rule pack_drop         {"cell-short",         0.5,   0.3, 0,  hold};
/// Volts lost in the leads, beyond what sound leads lose.
inline constexpr Rule poor_contact      {"poor-contact",       0.5,   0.5, 0,  hold};
/// Kelvins short of the battery's highest temperature, because the probe lags behind the cell.
inline constexpr Rule overheat          {"overheat",           1,     0.3, 0,  cut};
/// Kelvins by which the temperature jumps, beyond what a battery can do in that time.
inline constexpr Rule probe_jump        {"probe-open",         5,     0.3, 0,  cut};
/// Degrees Celsius. An open thermistor reads colder than this.
inline constexpr Rule probe_open        {"probe-open",         -35,   0.3, 0,  cut};
/// Degrees Celsius. A shorted thermistor reads hotter than this.
inline constexpr Rule probe_shorted     {"probe-open",         150,   0.3, 0,  cut};
/// Current in C beyond the recent commands and a regulator's usual overshoot.
inline constexpr Rule current_runaway   {"current-runaway",    0.05,  0.2, 0,  cut};
/// Times the envelope's current.
inline constexpr Rule overcurrent       {"overcurrent",        1.1,   0.3, 0,  cut};
/// Volts over the envelope for a cell that is not being charged, so that it can still be discharged.
inline constexpr Rule overvoltage       {"overvoltage",        0.15,  0.3, 0,  cut};
/// Volts under the envelope, under load.
inline constexpr Rule undervoltage      {"undervoltage",       0,     0.3, 0,  cut};
/// The device names its own cause, and that takes the place of this code.
inline constexpr Rule device            {"device-fault",       0,     0.2, 0,  cut};
/// The share of the commanded current below which none counts as flowing.
inline constexpr Rule no_current        {"disconnect",         0.05,  0.8, 0,  hold};
/// The chance that a noisy meter repeats itself this often. At 10 Hz, that is once in thousands of years.
inline constexpr Rule voltage_repeats   {"voltage-stuck",      1e-13, 0,   0,  cut};
/// Volts that a still cell should have moved before it is tested with a dip in the current.
inline constexpr Rule no_response       {"voltage-stuck",      0.05,  0,   0,  cut};
/// A leak's current in C, seen as a step down in a cell's voltage.
inline constexpr Rule cell_leak         {"cell-leak",          0.1,   0,   0,  cut};

// ---- The job, before current may flow or while the device is silent ----

/// Seconds without a sample. It is less than the one second for which a setpoint is leased.
inline constexpr Rule link_loss         {"link-loss",          0.7,   0,   0,  end};
/// How long a device may report that it cannot see the battery, as a multiple of the silence that is a lost link.
inline constexpr Rule blind             {"disconnect",         2,     0,   0,  end};
/// Kelvins below the battery's lowest temperature. It is a DS18B20's stated accuracy.
inline constexpr Rule too_cold          {"too-cold",           0.5,   0,   0,  end};
/// Kelvins short of the highest charging temperature, because the probe lags behind the cell.
inline constexpr Rule too_hot_to_charge {"overheat",           1,     0,   0,  end};
/// The same for nickel, which heats much faster once it is full.
inline constexpr Rule nickel_too_hot    {"overheat",           2.5,   0,   0,  end};
/// Volts below the chemistry's deep-discharge voltage.
inline constexpr Rule deep_discharge    {"deep-discharge",     0,     0,   0,  end};
/// Seconds of slow charge in which a deeply discharged cell has to come back.
inline constexpr Rule recovery_failed   {"recovery-failed",    1800,  0,   0,  end};
/// Volts by which a composed channel's source and load may differ at rest, beyond their gain error.
inline constexpr Rule parts_disagree    {"wiring",             0.15,  0,   5,  end};

// ---- The watch between jobs ----

/// Amperes, beyond twice the meter's error, that flow although the output should be off.
inline constexpr Rule stuck_on          {"stuck-on",           0.01,  2,   3,  alarm};
/// Seconds for which a device with no lease is silent after it was told to go off.
inline constexpr Rule off_unconfirmed   {"off-unconfirmed",    4,     0,   0,  alarm};
/// Degrees Celsius, for a battery that has had no job. It is the highest temperature of every chemistry.
inline constexpr Rule idle_overheat     {"overheat",           60,    2,   3,  alarm};
/// Kelvins a minute by which a battery warms with no current.
inline constexpr Rule self_heating      {"overheat",           0.5,   300, 0,  alarm};
/// Volts of one cell, for a battery that has had no job. It is the highest ceiling of any chemistry, that of LiHV.
inline constexpr Rule idle_overvoltage  {"overvoltage",        4.4,   2,   3,  alarm};

// ---- The drivers of bench instruments. A reading is one cycle of setting, reading back and measuring. ----

/// Steps of the instrument by which a setting reads back wrong. Rounding explains half a step.
inline constexpr Rule setting_refused   {"setting-refused",    0.6,   0,   3,  end};
/// The instrument says that its output is on, after it was told to go off.
inline constexpr Rule stays_on          {"stuck-on",           0,     0,   3,  end};
/// The job asks for less than the instrument's least current. A ramp passes through that within the debounce.
inline constexpr Rule below_least       {"missing-capability", 0,     15,  0,  end};
/// The share of its set current that a supply gives, although it is below its set voltage too.
inline constexpr Rule unregulated       {"voltage-stuck",      0.8,   0,   11, end};
/// The share of its current that a supply still gives one reading later. No taper falls that fast.
inline constexpr Rule current_collapse  {"disconnect",         0.01,  0,   0,  end};

// ---- The shared phases of the algorithms ----

/// The share of its capacity that a low cell takes without rising to the chemistry's precharge voltage.
inline constexpr Rule precharge_failed  {"precharge-failed",   0.2,   0,   0,  end};
/// Current in C above which a taper has not fallen for the whole debounce.
inline constexpr Rule taper_stalled     {"cell-leak",          0.02,  1200, 0, end};
/// The share of its capacity that balancing has bled from a pack. Half of it counts on a flat curve.
inline constexpr Rule endless_bleeding  {"cell-leak",          1,     0,   0,  end};
/// The share of the bled charge by which the cells must at least have come closer.
inline constexpr Rule balance_stalled   {"cell-leak",          0.2,   0,   0,  end};
/// The share of the capacity by which the cells drift apart while they are being balanced.
inline constexpr Rule cells_diverge     {"cell-leak",          0.02,  0,   0,  end};

// clang-format on

/// The silence after which a device's link counts as lost. A slow device may miss three of its own samples.
inline double stale_after_s(double period_s) {
    constexpr double rounding_s = 1e-6;
    return std::max(link_loss.threshold - rounding_s, 3.5 * period_s);
}

}  // namespace cellwright::faults
