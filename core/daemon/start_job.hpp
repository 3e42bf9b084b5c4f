#pragma once

#include "cellwright/v1/control.pb.h"
#include "core/daemon/node.hpp"

namespace cellwright::daemon {

/// Throws a Refusal unless the channel still has the connection of this number.
void check_same_battery(const engine::Channel& channel, uint64_t connection);

/// These two throw a Refusal.
engine::Program file_program_of(const Config& config, const std::string& file_name, const std::string& content,
                                bool beside_programs);
engine::JobRequest job_request_of(const v1::StartJobRequest& request, const Config& config, double now_unix_s);

/// Checks, prepares and submits a job, once for each request_id. Throws a Refusal.
v1::StartJobResponse start_job(Node& node, const v1::StartJobRequest& request);

}  // namespace cellwright::daemon
