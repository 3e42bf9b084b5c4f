#pragma once

// Joins a battery's runs into one line of steps, whatever the order in which they were recorded or imported.

#include <map>

#include "battery/analysis/steps.hpp"
#include "battery/spec.hpp"

namespace cellwright {

/// What a run's algorithm has reported, by name and item.
using Findings = std::map<std::pair<std::string, uint32_t>, double>;

/// A job or an imported log, as the history has it.
struct PastRun {
    /// Its readings are also those of `other`, whose own time is `offset_s` later.
    struct Copy {
        std::string other;
        double offset_s = 0;
    };

    std::string run;
    std::string spec;  ///< As its job described the battery. Empty for an import.
    std::string node;  ///< Empty for an import.
    std::string channel;
    std::string outcome;  ///< Empty while it is open.
    double started_unix_s = 0;
    double order_unix_s = 0;  ///< The same, but after its node's earlier runs even if the clock has gone back.
    int64_t clock_epoch = 0;  ///< Counts how often its node's clock had gone back.
    bool dated = true;
    bool confirmed = false;  ///< A user has said that it is this battery's.
    std::vector<StepSummary> steps;
    Findings findings;
    std::vector<Copy> copies;
};

/// How a step follows the one before it.
enum class Joint : uint8_t {
    same_run,
    next_run,      ///< Something may have happened in between that no run saw.
    time_unknown,  ///< The same, and the clock was set back in between.
    unrelated,     ///< One of the two has no date, or something between them has been left out.
};

/// A step in a battery's life. Its times are Unix seconds, unless it has no date.
struct DatedStep : StepSummary {
    const PastRun* run = nullptr;
    Joint joint = Joint::unrelated;
    bool faulted = false;    ///< A fault ended the run in this step, so only its charge counts.
    bool cut_short = false;  ///< The run ended in this step before its program did.
};

struct LifeLine {
    std::vector<DatedStep> steps;                 ///< Undated runs come first, so that none of them is the latest.
    std::map<std::string, std::string> misfits;   ///< Why a run is left out until a user confirms it.
    std::map<std::string, std::string> overlaps;  ///< Which other run has counted all or part of a run's time.
};

/// The result points into `runs`.
LifeLine join_runs(const BatterySpec& battery, std::span<const PastRun> runs);

}  // namespace cellwright
