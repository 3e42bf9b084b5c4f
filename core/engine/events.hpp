#pragma once

#include "core/engine/jobs/job.hpp"

namespace cellwright::engine {

class Channel;

enum class EventKind : uint8_t {
    queued,
    started,
    phase,
    paused,
    resumed,
    updated,
    result,
    ended,
    acknowledged,
    online,
    offline,
    log,
    device,
    alarm,
    held,
    connection,
};

/// Whether the state file must be written anew. A kind that is added later has that done, which is the safe side.
inline bool changes_saved_state(EventKind kind) {
    using enum EventKind;
    return kind != phase && kind != online && kind != offline && kind != log && kind != device;
}

struct Event {
    EventKind kind = EventKind::log;
    const Job* job = nullptr;
    uint32_t level = 1;
    std::string code;
    std::string message;
    std::vector<Result> results;
};

/// Hears all that happens. Calls come from within the engine's own, and must be quick.
class Observer {
public:
    virtual ~Observer() = default;
    /// For every fresh reading. `notable` is false for those that a sparse record can do without.
    virtual void on_sample(const Now& now, const Channel& channel, bool notable) = 0;
    virtual void on_event(const Now& now, const Channel& channel, const Event& event) = 0;
};

}  // namespace cellwright::engine
