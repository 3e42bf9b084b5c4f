#pragma once

// Checks ports, permissions and wiring, and changes nothing.

#include "cellwright/v1/tools.pb.h"
#include "platform/access/endpoints.hpp"

namespace cellwright::tools {

/// Checks the machine and these ports. With a configuration, it also checks its devices and its rack: through the core
/// if that runs, and otherwise directly. It calls the daemons as `identity`.
v1::RunChecksResponse run_checks(std::vector<std::string> ports, const Config* config, access::Identity identity);

}  // namespace cellwright::tools
