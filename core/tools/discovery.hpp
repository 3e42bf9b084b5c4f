#pragma once

// Finds out what is on a port, and changes nothing there.

#include "cellwright/v1/tools.pb.h"
#include "core/engine/plugins/catalog.hpp"

namespace cellwright::tools {

/// `profiles` is a path to SCPI profiles of the user's own, or empty. Throws a Refusal.
v1::DiscoverDevicesResponse discover(const engine::Catalog& catalog, const std::vector<std::string>& ports,
                                     const std::string& profiles = "");

}  // namespace cellwright::tools
