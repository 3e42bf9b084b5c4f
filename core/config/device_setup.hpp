#pragma once

// The part of a [[device]] that only the core understands.

#include "platform/config/config.hpp"
#include "sim/setup.hpp"

namespace cellwright {

/// A device whose simulator's settings have been taken out of `settings`, which leaves the driver's own.
struct ParsedDevice : DeviceConfig {
    std::optional<sim::DeviceSetup> simulation;  ///< Set for a device that has no port and is not composed.
};

/// Throws a Refusal that names file, line and key.
std::vector<ParsedDevice> parse_devices(const Config& config);

/// The keys of a [[device]] that are not its driver's.
std::vector<std::string> common_device_keys();

}  // namespace cellwright
