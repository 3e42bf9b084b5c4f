#pragma once

#include <span>

#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// The statements that lead to each version from the one before, parted by semicolons. None is ever changed.
std::span<const std::string_view> migrations();

/// Brings a database to the last of these versions, wholly or not at all. Throws a Refusal for one that is newer or is
/// no history, and leaves that as it is.
void migrate(Database& database, std::span<const std::string_view> steps = migrations());

}  // namespace cellwright::logger
