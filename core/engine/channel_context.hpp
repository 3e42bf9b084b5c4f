#pragma once

#include <functional>

#include "core/engine/events.hpp"
#include "core/engine/plugins/catalog.hpp"

namespace cellwright::engine {

/// What an engine's channels share.
struct ChannelContext {
    const Catalog& catalog;
    Observer& observer;
    Now now;
    uint64_t revision = 0;  ///< Grows with each change that should be saved at once.
    bool shut_down = false;
    /// Nothing can be stored, so a waiting job starts only on a person's word.
    bool forgetful = false;
    /// How long a period may wait for workers. Beyond it, the last command stands until their deadline.
    double patience_s = infinite;
    /// Runs what may take longer than a period. The daemon gives one that uses another thread.
    std::function<void(std::function<void()>)> executor = [](const std::function<void()>& work) { work(); };
};

}  // namespace cellwright::engine
