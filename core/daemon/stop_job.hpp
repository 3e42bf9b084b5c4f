#pragma once

#include "cellwright/v1/control.pb.h"
#include "core/daemon/node.hpp"

namespace cellwright::daemon {

/// Answers once each output is seen to be off, or is known not to be, and by `deadline` at the latest. The request's
/// channel is DEVICE/N. Throws a Refusal.
v1::StopJobResponse stop_job(Node& node, const v1::StopJobRequest& request,
                             std::chrono::system_clock::time_point deadline);

}  // namespace cellwright::daemon
