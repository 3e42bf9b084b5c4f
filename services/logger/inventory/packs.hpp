#pragma once

#include "cellwright/v1/history.pb.h"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// Sorts the history's tested cells into a pack. These three throw a Refusal.
v1::MatchCellsResponse match_pack(Database& database, const v1::MatchCellsRequest& request, double now_unix_s);
v1::CommitPackResponse commit_pack(Database& database, const v1::CommitPackRequest& request, double now_unix_s);
v1::TakePackApartResponse take_pack_apart(Database& database, const std::string& name);

/// Of a pack that was committed, with its cells' latest figures.
void fill_groups(Database& database, v1::Battery& pack, double now_unix_s);

}  // namespace cellwright::logger
