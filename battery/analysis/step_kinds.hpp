#pragma once

// What a single step says about a battery.

#include "battery/analysis/steps.hpp"
#include "battery/spec.hpp"

namespace cellwright {

/// The cells' voltages at the start or the end of a step. Without taps, the mean alone.
std::vector<double> start_cell_v(const BatterySpec& battery, const StepSummary& step);
std::vector<double> end_cell_v(const BatterySpec& battery, const StepSummary& step);

/// Whether a current is too small to move the voltage.
bool is_no_current(const BatterySpec& battery, double current_a);
bool is_rest(const BatterySpec& battery, const StepSummary& step);
/// The short pulses by which a program measures the resistance.
bool is_pulse_test(const StepSummary& step);

bool ends_full(const BatterySpec& battery, const StepSummary& step);
/// The highest voltage of a cell at which a discharge is still taken to have emptied the battery.
double highest_empty_v(const BatterySpec& battery);
bool ends_empty(const BatterySpec& battery, const StepSummary& step);

}  // namespace cellwright
