#include "core/engine/jobs/run_state.hpp"

#include <gmock/gmock.h>

namespace cellwright::engine {
namespace {

constexpr std::array every_run_event{RunEvent::passed_checks,     RunEvent::pause,         RunEvent::resume,
                                     RunEvent::power_withheld,    RunEvent::power_granted, RunEvent::output_cut,
                                     RunEvent::algorithm_stepped, RunEvent::finished,      RunEvent::broken_off};

/// Every state that any run of events but `left_out` leads to.
std::set<RunState> reached_without(RunState start, std::optional<RunEvent> left_out) {
    std::set<RunState> reached{start};
    for (size_t known = 0; std::exchange(known, reached.size()) < reached.size();) {
        for (const RunState state : std::set(reached)) {
            for (const RunEvent event : every_run_event) {
                if (event != left_out) reached.insert(next_state(state, event));
            }
        }
    }
    return reached;
}

TEST(RunState, OnlyAResumeEndsAPause) {
    using enum RunState;
    EXPECT_THAT(reached_without(paused, RunEvent::resume), ::testing::UnorderedElementsAre(paused, ended));
    EXPECT_THAT(reached_without(paused_while_checking, RunEvent::resume),
                ::testing::UnorderedElementsAre(paused_while_checking, paused, ended, never_began));
}

TEST(RunState, NoJobRunsBeforeItsChecksOrAfterItsEnd) {
    using enum RunState;
    EXPECT_THAT(reached_without(checking, RunEvent::passed_checks),
                ::testing::UnorderedElementsAre(checking, paused_while_checking, ended, never_began));
    EXPECT_THAT(reached_without(ended, std::nullopt), ::testing::ElementsAre(ended));
    EXPECT_THAT(reached_without(never_began, std::nullopt), ::testing::ElementsAre(never_began));
}

TEST(RunState, AnOutputThatWasCutComesBackOnlyThroughTheAlgorithm) {
    using enum RunState;
    for (const RunState cut : {paused, waiting_for_power, resuming})
        EXPECT_FALSE(reached_without(cut, RunEvent::algorithm_stepped).contains(running));
}

}  // namespace
}  // namespace cellwright::engine
