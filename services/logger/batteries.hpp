#pragma once

#include "cellwright/v1/history.pb.h"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// Throws a Refusal that says what is wrong with it.
void save_battery(Database& database, const v1::Battery& battery);

/// Throws a Refusal with a suggestion if there is none of this name.
void check_battery_exists(Database& database, const std::string& name);

/// `name` is empty for all.
v1::ListBatteriesResponse list_batteries(Database& database, const std::string& name, double now_unix_s);

}  // namespace cellwright::logger
