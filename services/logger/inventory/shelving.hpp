#pragma once

// A battery's name, status, location and tags. All of these throw a Refusal.

#include "cellwright/v1/history.pb.h"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// Takes "In use" for "in-use".
std::string parse_status(std::string_view text);
void check_shelving(const v1::UpdateBatteriesRequest& request);

void update_batteries(Database& database, const v1::UpdateBatteriesRequest& request);
v1::NumberBatteriesResponse number_batteries(Database& database, const v1::NumberBatteriesRequest& request);

/// A job may have been queued before its battery was renamed.
std::string present_name(Database& database, const std::string& name);

void check_is_in_no_pack(Database& database, const std::string& cell);
/// Gives each of a pack's cells the status that it had before, and names them.
std::vector<std::string> free_cells(Database& database, const std::string& pack);

}  // namespace cellwright::logger
