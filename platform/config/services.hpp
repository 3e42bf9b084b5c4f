#pragma once

#include "platform/config/config.hpp"
#include "platform/config/toml_file.hpp"

namespace cellwright {

/// [[core]], [logger], [ui], [bridge] and [token], once the rest has been read.
void read_services(const TomlFile& file, Config& config);

/// An address to listen on, as SCHEME IP:PORT. Beyond loopback it needs keys.
std::string checked_listen(Text address, const Config& config, const std::string& scheme = "");

}  // namespace cellwright
