#pragma once

#include <filesystem>

#include "core/engine/saved_state.hpp"

namespace cellwright::daemon {

/// A missing file is an empty state. Throws a Refusal if it is damaged or newer: it may hold a latched fault.
engine::SavedState load_state(const std::filesystem::path& file);

/// Throws a Refusal, and then the old file stays.
void store_state(const std::filesystem::path& file, engine::SavedState state);

}  // namespace cellwright::daemon
