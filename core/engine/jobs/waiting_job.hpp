#pragma once

#include <atomic>

#include "core/engine/channel_context.hpp"
#include "core/engine/jobs/job_run.hpp"

namespace cellwright::engine {

/// A job in a channel's queue.
struct WaitingJob {
    /// A run that is being made ready, perhaps on another thread.
    struct Preparation {
        std::atomic<bool> done = false;
        std::unique_ptr<JobRun> run;
        std::exception_ptr failure;
    };

    /// Makes `prepared` for the port as it is now. False while that is under way. Throws what the preparation threw.
    bool prepare(const ChannelContext& context, Device& device, uint32_t index);
    /// Estimates the prepared job from this reading, and works out when it should start.
    void plan(const Reading& reading);

    Job job;
    std::unique_ptr<JobRun> prepared;
    uint32_t port_revision = 0;
    double starts_at_unix_s = unknown;
    std::shared_ptr<Preparation> preparation;
    bool confirmed = false;  ///< By a person, since the core started.
};

}  // namespace cellwright::engine
