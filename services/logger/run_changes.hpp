#pragma once

// What a user or the logger changes about a stored run. All of these throw a Refusal.

#include <set>

#include "cellwright/v1/history.pb.h"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// An empty `battery` takes it from the one that it has.
void assign_run(Database& database, const std::string& run, const std::string& battery);
void update_run(Database& database, const v1::UpdateRunRequest& request);
void delete_run(Database& database, const std::string& run);

/// The reason of a run that was closed because its end was never heard of. Any later record of it opens it again.
inline constexpr const char* lost_reason = "core-lost";

/// Closes a node's open runs as interrupted, but for those in `alive`, which are opened again if they were closed so.
/// Gives whether any has changed.
bool close_lost_runs(Database& database, const std::string& node, const std::set<std::string>& alive);
/// Closes the open runs of every other node.
void close_runs_of_other_nodes(Database& database, const std::set<std::string>& nodes);

}  // namespace cellwright::logger
