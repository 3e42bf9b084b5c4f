#pragma once

#include "core/engine/engine.hpp"
#include "platform/config/config.hpp"
#include "sim/virtual_device.hpp"

namespace cellwright::daemon {

using VirtualDevices = std::map<std::string, std::shared_ptr<sim::VirtualDevice>>;

/// Gives the engine the configured supplies and devices. Throws a Refusal that names file, line and key.
VirtualDevices add_devices(engine::Engine& engine, const engine::Catalog& catalog, const Config& config);

}  // namespace cellwright::daemon
