#pragma once

#include "cellwright/v1/history.pb.h"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// Sorts the history's tested cells into a pack. Throws a Refusal.
v1::MatchCellsResponse match_pack(Database& database, const v1::MatchCellsRequest& request, double now_unix_s);

}  // namespace cellwright::logger
