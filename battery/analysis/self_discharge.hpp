#pragma once

#include "battery/analysis/idle_losses.hpp"

namespace cellwright {

struct SelfDischarge {
    Estimate per_month;  ///< Unknown if no rest has shown it.
    std::string note;    ///< How it was found, or what it lacks.
    std::string warning;
    std::optional<IdleLoss> longest_full;  ///< The longest that it stood full, if that was a week or more.
    double full_since_unix_s = unknown;    ///< Known if it is full now, as far as the history can tell.
};

SelfDischarge judge_self_discharge(const BatterySpec& battery, std::span<const DatedStep> steps,
                                   std::span<const CapacityTest> tests);

}  // namespace cellwright
