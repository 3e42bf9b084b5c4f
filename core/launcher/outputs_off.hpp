#pragma once

#include "platform/config/config.hpp"

namespace cellwright::launcher {

struct OffResult {
    std::string name;
    bool is_off = false;
    std::string message;
};

/// Switches off every configured device that has a port, all at once, whoever else has the port open. A device that
/// fails keeps no other from its turn.
std::vector<OffResult> switch_outputs_off(const Config& config, double longest_s);

}  // namespace cellwright::launcher
