#pragma once

// Whether a job would end by itself if the computer lost power.

#include <map>

#include "cellwright/abi.hpp"

namespace cellwright::engine {

/// The host's own setting of a job, by which a user accepts that nothing would end it.
inline constexpr const char* attended_key = "attended";
inline constexpr const char* no_cutoff_code = "no-cutoff";

/// Throws a Refusal for a value that is no switch.
bool is_attended(const std::map<std::string, std::string>& settings);

/// CW_CAN_CHARGE and CW_CAN_DISCHARGE, as far as the channel would keep them up for ever on this battery.
uint32_t endless_ways(const BatterySpec& battery, const cw_channel& channel);

/// The highest voltage setting that would end a charge by itself. Infinite where that is not what ends it.
double highest_bounded_v(const BatterySpec& battery, const cw_channel& channel, double temperature_c = unknown);

/// Like `endless_ways`, for one command, whose voltage bound has a say too. `temperature_c` may be unknown.
uint32_t endless_ways(const BatterySpec& battery, const cw_channel& channel, const cw_command& command,
                      double temperature_c);

/// Explains the risk, and how to accept it.
std::string no_cutoff_message(uint32_t ways, const BatterySpec& battery);

}  // namespace cellwright::engine
