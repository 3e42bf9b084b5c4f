#pragma once

// Reads and changes a distributed BMS, on its own configuration port.

#include "cellwright/v1/tools.pb.h"

namespace cellwright::tools {

/// These throw a Refusal for a wrong request, and a runtime_error if the BMS refuses it or does not answer.
v1::GetBmsStatusResponse bms_status(const std::string& port_name);
v1::GetBmsCountersResponse bms_counters(const std::string& port_name);
/// As TOML.
std::string bms_configuration(const std::string& port_name);
/// Gives a sentence that says what was done.
std::string change_bms(const v1::ChangeBmsRequest& request);

}  // namespace cellwright::tools
