#pragma once

#include <optional>

#include "cellwright/abi.hpp"
#include "core/engine/devices/reading.hpp"
#include "core/engine/safety/fault_table.hpp"

namespace cellwright::engine {

/// Tells from one sample whether leads, taps and cells are sound. `trusted` is the last good sample, or null.
/// `driven` says that a current was commanded.
std::optional<Finding> diagnose_wiring(const BatterySpec& battery, const cw_channel& channel, const Reading& reading,
                                       const Reading* trusted, bool driven);

/// Throws a Refusal if this is not the battery that the job describes, or the channel cannot serve it safely.
void check_battery_fits(const BatterySpec& battery, const cw_channel& channel, const Reading& reading);

/// Throws the Refusal for a battery without a cell count, with what the reading says about it.
[[noreturn]] void refuse_missing_count(const BatterySpec& battery, const Reading& reading);

}  // namespace cellwright::engine
