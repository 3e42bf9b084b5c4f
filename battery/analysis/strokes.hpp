#pragma once

#include "battery/analysis/life.hpp"

namespace cellwright {

/// The cells' voltages at the end of a step. Without taps, the mean alone.
std::vector<double> end_cell_v(const BatterySpec& battery, const StepSummary& step);
bool is_rest(const BatterySpec& battery, const StepSummary& step);
bool ends_full(const BatterySpec& battery, const StepSummary& step);

/// Each discharge from full to empty, across steps, rests and runs.
std::vector<CapacityTest> find_capacity_tests(const BatterySpec& battery, std::span<const DatedStep> steps);

/// Of the latest sudden changes of current. `cell` counts from 0; without one it is the terminals'.
double recent_resistance_ohm(const BatterySpec& battery, std::span<const DatedStep> steps,
                             std::optional<size_t> cell = {});

}  // namespace cellwright
