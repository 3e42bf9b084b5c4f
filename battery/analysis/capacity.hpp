#pragma once

#include "battery/analysis/levels.hpp"

namespace cellwright {

/// One discharge from full to empty. It is a measurement, and is never scaled.
struct CapacityTest {
    const PastRun* run = nullptr;  ///< In which it ended.
    size_t step = 0;               ///< Likewise: the index in the life's line.
    double unix_s = 0;             ///< 0 if its run has no date.
    double cycle = 0;              ///< Equivalent full cycles until its end.
    double capacity_ah = 0;
    double discharge_wh = 0;
    double current_a = 0;
    double end_cell_v = unknown;     ///< Of the lowest cell, under load.
    double temperature_c = unknown;  ///< As it began.
    double gap_s = 0;                ///< Of it has no rows, although its charge is known.
    double coulombic_efficiency = unknown;
    double energy_efficiency = unknown;
    /// What each cell had left after a rest, beyond the emptiest, as a share. Empty without taps or without that rest.
    std::vector<double> cell_left;
};

struct Capacities {
    std::vector<CapacityTest> tests;
    /// For each run with a large discharge that is no test, the latest one's cause, such as "ended in a fault".
    std::map<std::string, std::string> near_misses;
    const PastRun* latest_near_miss = nullptr;
};

/// Follows the battery across steps, rests and runs.
Capacities find_capacities(const BatterySpec& battery, std::span<const DatedStep> steps);

}  // namespace cellwright
