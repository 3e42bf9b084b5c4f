#pragma once

#include "plugins/lib/bms/configuration.hpp"

namespace cellwright {

/// A BMS's whole configuration as TOML, without its passcode.
std::string bms_file_text(const bms_port::Configuration& configuration);

/// It must have every key. Throws a Refusal that names file, line and key.
bms_port::Configuration parse_bms_file(const std::string& file_text, const std::string& name);

}  // namespace cellwright
