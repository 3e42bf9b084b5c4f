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

/// What tells whether the battery after a restart is the one from before.
struct ConnectionRecord {
    uint64_t number = 1;
    std::string battery;         ///< The spec of its last job, or empty.
    double voltage_v = unknown;  ///< When it was last seen. Unknown for an empty channel.
    uint32_t taps = 0;
    double recent_in_a = 0;  ///< The highest currents of late, from which it may still be relaxing.
    double recent_out_a = 0;
    bool was_unplugged = false;
};

struct SavedChannel {
    std::string name;
    std::optional<LatchedFault> fault;
    std::optional<Job> running;
    std::optional<Job> last;
    std::vector<Job> queue;
    std::vector<Job> dropped;
    ConnectionRecord connection;
    bool may_be_on = false;  ///< Its output has no lease, and had not been seen to be off.

    /// It has a job or a fault.
    [[nodiscard]] bool is_pressing() const { return fault || running || !queue.empty() || may_be_on; }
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
    bool in_doubt = false;  ///< A stop or a fault may have been lost, and no person has acted since.
};

}  // namespace cellwright::engine
