#pragma once

#include "battery/analysis/forecast.hpp"
#include "battery/analysis/steps.hpp"
#include "battery/spec.hpp"

namespace cellwright {

/// A step in a battery's history. Its times are Unix seconds.
struct DatedStep : StepSummary {
    std::string run;
};

/// One discharge from full to empty.
struct CapacityTest {
    std::string run;
    double unix_s = 0;
    double cycle = 0;  ///< Equivalent full cycles until its end.
    double discharge_ah = 0;
    double discharge_wh = 0;
    double current_a = 0;
    double capacity_ah = 0;  ///< Of the weakest cell, with what was left at both ends if `rested`.
    bool rested = false;
    double coulombic_efficiency = unknown;
    double energy_efficiency = unknown;
    double resistance_ohm = unknown;
    std::vector<double> cell_capacity_ah;
};

/// What a battery's history says of it. docs/history.md gives the methods.
struct Life {
    struct Cell {
        double capacity_ah = unknown;
        double resistance_ohm = unknown;
        double imbalance_v = unknown;  ///< Above the lowest, after the latest full charge.
    };

    double cycles = 0;
    Totals totals;
    std::vector<CapacityTest> tests;
    double capacity_ah = unknown;
    double health = unknown;
    double resistance_ohm = unknown;
    double coulombic_efficiency = unknown;
    double energy_efficiency = unknown;
    double self_discharge_per_month = unknown;
    double peukert_exponent = unknown;
    std::vector<Cell> cells;
    uint32_t weakest_cell = 0;  ///< From 1; 0 if it is not known.
    std::optional<LifeForecast> forecast;
    std::vector<std::string> warnings;
};

inline constexpr double end_of_life_health = 0.8;

/// `steps` are in the order of time.
Life life_of(const BatterySpec& battery, std::span<const DatedStep> steps, double now_unix_s);

}  // namespace cellwright
