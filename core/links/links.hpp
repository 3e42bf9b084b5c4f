#pragma once

#include "core/engine/devices/link.hpp"
#include "core/engine/plugins/values.hpp"
#include "core/links/serial_link.hpp"

namespace cellwright::links {

/// The link for a configuration's `port`: a TCP connection, a file or a serial port. Throws a Refusal.
std::unique_ptr<engine::Link> link_to(const std::string& port, const engine::Plugin& driver,
                                      SerialLink::Lock lock = SerialLink::Lock::respected);

/// With the driver's paths starting at `folder`.
engine::Settings with_whole_paths(engine::Settings settings, const engine::Plugin& driver,
                                  const std::filesystem::path& folder);

}  // namespace cellwright::links
