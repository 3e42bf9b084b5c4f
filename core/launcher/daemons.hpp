#pragma once

#include <filesystem>
#include <functional>

namespace cellwright::launcher {

/// Runs the daemons as children until a signal comes, and restarts any that dies. `on_ready` is called once, when they
/// first take calls, and is told whether the page is served. Gives the exit status, which is the core's own if it never
/// came up.
int run_daemons(const std::filesystem::path& config_file, const std::function<void(bool has_page)>& on_ready);

}  // namespace cellwright::launcher
