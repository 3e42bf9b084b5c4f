#pragma once

#include <filesystem>

#include "core/engine/saved_state.hpp"

namespace cellwright::daemon {

inline constexpr size_t most_state_bytes = 2'000'000'000;

/// Throws if the text is no state of this version.
engine::SavedState parse_state(const std::string& text);

/// A missing file is an empty state. Throws a Refusal if it is damaged or newer: it may hold a latched fault.
engine::SavedState load_state(const std::filesystem::path& file);

std::string state_text(engine::SavedState state);

}  // namespace cellwright::daemon
