#pragma once

// Talking to devices directly, with no core.

#include <functional>

#include "core/engine/devices/driven_device.hpp"
#include "core/engine/plugins/catalog.hpp"
#include "core/links/links.hpp"
#include "platform/config/config.hpp"

namespace cellwright::launcher {

using OpenDevice = std::unique_ptr<engine::DrivenDevice>;

/// A configured device that has a port. Throws a Refusal.
OpenDevice open_device(const engine::Catalog& catalog, const Config& config, const DeviceConfig& device,
                       links::SerialLink::Lock lock = links::SerialLink::Lock::respected);

/// Polls the devices in real time, until `is_done` has held for each, or the time is up. It is asked after each poll,
/// and may give commands. Without any, nothing at a device changes.
void poll_until(std::span<const OpenDevice> devices, double longest_s,
                const std::function<bool(engine::DrivenDevice&)>& is_done);

/// For `poll_until`: it has given a sample, or has failed.
bool has_answered_or_failed(engine::DrivenDevice& device);

/// Its model if it names one, otherwise its driver.
std::string model_of(engine::Device& device);

}  // namespace cellwright::launcher
