#pragma once

#include <optional>

#include "cellwright/abi.hpp"
#include "core/engine/devices/reading.hpp"
#include "core/engine/safety/finding.hpp"
#include "core/engine/safety/skew_watch.hpp"

namespace cellwright::engine {

/// What a sample is judged against.
struct Circumstances {
    const Reading* trusted;  ///< The last good sample, or null.
    const SkewWatch& skew;
    bool commanded;  ///< The current is ours to set, and not another charger's.
    bool driven;     ///< A current is set.
};

/// How far the terminals and the sum of the taps may differ with no current.
double sum_tolerance_v(const Reading& reading);

/// Up to this, a current counts as none: the meter's error, and a thousandth of C for the battery's own electronics.
inline double trace_current_a(const BatterySpec& battery, const cw_channel& channel) {
    constexpr double trace_c = 0.001;
    return trace_c * battery.capacity_ah + channel.current_error_a;
}

/// Tells whether leads, taps and cells are sound.
std::optional<Finding> diagnose_wiring(const BatterySpec& battery, const cw_channel& channel, const Reading& reading,
                                       const Circumstances& now);

/// Throws a Refusal if this is not the battery that the job describes, or the channel cannot serve it safely.
void check_battery_fits(const BatterySpec& battery, const cw_channel& channel, const Reading& reading);

/// Throws the Refusal for a battery without a cell count, with what the reading says about it.
[[noreturn]] void refuse_missing_count(const BatterySpec& battery, const Reading& reading);

}  // namespace cellwright::engine
