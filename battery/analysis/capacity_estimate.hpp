#pragma once

#include "battery/analysis/levels.hpp"

namespace cellwright {

/// From the charge between two rested voltages.
struct CapacityEstimate {
    const PastRun* run = nullptr;
    double unix_s = 0;
    double cycle = 0;
    double level_change = 0;
    Estimate capacity_ah;
};

/// Nothing on a flat curve, or if no run has moved enough charge for a useful range.
std::optional<CapacityEstimate> latest_capacity_estimate(const BatterySpec& battery, std::span<const DatedStep> steps);

}  // namespace cellwright
