#pragma once

// What the system says of a port, without opening it.

#include <string>
#include <vector>

#include "platform/config/config.hpp"

namespace cellwright::tools {

/// Why the port cannot be used and what to do, or empty. An address has no such trouble.
std::string port_trouble(const std::string& port);

/// For a name that a caller of the core has given: throws a Refusal unless it is an address, a serial port or under
/// /sys/bus/w1. Opening any other file might disturb the machine, or tell of the file.
void check_is_port(const std::string& port);
/// The same, and also if the configuration has a device there, whose job a question could disturb.
void check_is_spare_port(const std::string& port, const Config& config);

/// The port's name under /dev/serial/by-id, which stays with its device, or else the port.
std::string steady_name(const std::string& port);

/// Those in the folder whose names begin so, in order.
std::vector<std::string> paths_in(const std::string& folder, std::string_view beginning);

/// Whether a process of this name runs.
bool is_running(std::string_view name);

}  // namespace cellwright::tools
