#pragma once

// The batteries as a spreadsheet. Both throw a Refusal.

#include "cellwright/v1/history.pb.h"
#include "services/logger/store/archive.hpp"

namespace cellwright::logger {

v1::ImportBatteriesResponse import_batteries(Archive& archive, const v1::ImportBatteriesRequest& request,
                                             double now_unix_s);
std::string export_batteries(Database& database, const v1::BatteryFilter& filter, double now_unix_s);

}  // namespace cellwright::logger
