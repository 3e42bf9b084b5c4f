#pragma once

// Each battery's life: worked out from its runs, and kept as a summary so that a list of thousands is quick.

#include "battery/analysis/life.hpp"
#include "cellwright/v1/history.pb.h"
#include "services/logger/store/archive.hpp"

namespace cellwright::logger {

/// Call these in the transaction that changes a battery or its runs. A summary is never used after such a call.
void outdate_life(Database& database, const std::string& battery);
void outdate_life_of_run(Database& database, const std::string& run);

/// Works out anew and stores the summaries that are outdated, or only that of `battery`. It holds the write lock only
/// to store them. Gives how many there were. Throws a Refusal.
size_t renew_lives(Archive& archive, const std::string& battery = "");

/// Sets whether the battery has simulated runs, and with `detail` its life.
enum class LifeDetail : uint8_t { none, summary, whole };
void fill_life(Database& database, v1::Battery& battery, LifeDetail detail, double now_unix_s);

/// Adds what the run's battery makes of it: its tests, its resistances, and why it does not count.
void fill_standing(Database& database, v1::GetRunResponse& whole);

}  // namespace cellwright::logger
