#pragma once

#include <deque>

#include "core/engine/jobs/job.hpp"

namespace cellwright::engine {

/// The first cause of a fault, kept until a person acknowledges it.
struct LatchedFault {
    std::string code;
    std::string message;
    std::string run;
    double unix_s = 0;
};

struct SavedChannel {
    std::string name;
    std::optional<LatchedFault> fault;
    std::optional<Job> running;
    std::optional<Job> last;
    std::vector<Job> queue;
};

/// A start that was accepted, so that a retry of it starts nothing.
struct AcceptedStart {
    std::string request_id;
    std::string fingerprint;
    std::string run;
};

/// All that must outlast a restart.
struct SavedState {
    std::vector<SavedChannel> channels;
    std::deque<AcceptedStart> starts;
};

}  // namespace cellwright::engine
