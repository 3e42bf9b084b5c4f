#pragma once

// How `simulate` and `replay` tell of a job that is over.

#include "cli/json.hpp"
#include "core/engine/jobs/job.hpp"

namespace cellwright::cli {

Json summary_json(const engine::Job& job);

/// Prints the JSON, or else the summary and `details` for people. Gives the exit status.
int report(const engine::Job& job, const Json& json, bool as_json, const std::string& details);

void print_note(uint32_t level, const std::string& message);

}  // namespace cellwright::cli
