#pragma once

#include "core/engine/jobs/job.hpp"

namespace cellwright::engine {

/// Where a job is, from its preparation to its end. The output can be on only in `checking` and `running`.
enum class RunState : uint8_t {
    /// It has not passed the start checks and its algorithm's first step. On a blind device, that takes a while.
    checking,
    paused_while_checking,
    running,
    paused,
    /// Its shared supply cannot give it enough.
    waiting_for_power,
    /// The output was cut, by a pause, the supply or a suspect sample. The next trusted sample goes to the algorithm.
    resuming,
    ended,
    /// It was refused or stopped during its start checks.
    never_began,
};

enum class RunEvent : uint8_t {
    passed_checks,
    pause,
    resume,
    power_withheld,
    power_granted,
    /// The supervisor has cut the output for a suspect sample, which is not yet a fault.
    output_cut,
    algorithm_stepped,
    /// Its algorithm is done, or it has reached a limit.
    finished,
    /// A fault, a refusal or a stop.
    broken_off,
};

constexpr bool is_checking(RunState state) {
    return state == RunState::checking || state == RunState::paused_while_checking;
}

constexpr bool is_over(RunState state) {
    return state == RunState::ended || state == RunState::never_began;
}

/// Every transition. An event that means nothing in a state leaves the job there.
constexpr RunState next_state(RunState state, RunEvent event) {
    using enum RunState;
    if (is_over(state)) return state;
    switch (event) {
        case RunEvent::passed_checks:
            if (state == paused_while_checking) return paused;
            return state == checking ? running : state;
        case RunEvent::pause:
            return is_checking(state) ? paused_while_checking : paused;
        case RunEvent::resume:
            if (state == paused_while_checking) return checking;
            return state == paused ? resuming : state;
        case RunEvent::power_withheld:
            return state == running || state == resuming ? waiting_for_power : state;
        case RunEvent::power_granted:
            return state == waiting_for_power ? resuming : state;
        case RunEvent::output_cut:
            return state == running ? resuming : state;
        case RunEvent::algorithm_stepped:
            return state == resuming ? running : state;
        case RunEvent::finished:
            return ended;
        case RunEvent::broken_off:
            return is_checking(state) ? never_began : ended;
    }
    return state;
}

/// What users are shown of it.
constexpr JobState shown_state(RunState state) {
    using enum RunState;
    switch (state) {
        case checking:
        case running:
        case resuming:
            return JobState::running;
        case paused_while_checking:
        case paused:
            return JobState::paused;
        case waiting_for_power:
            return JobState::waiting_for_power;
        case ended:
        case never_began:
            break;
    }
    return JobState::ended;
}

}  // namespace cellwright::engine
