#pragma once

#include <filesystem>
#include <functional>

namespace cellwright::cli {

/// Runs the core as a child until a signal comes, and starts it again if it dies. `on_ready` is called once, when it
/// first takes calls. Gives the exit status, which is the core's own if it never came up.
int run_daemons(const std::filesystem::path& config_file, const std::function<void()>& on_ready);

}  // namespace cellwright::cli
