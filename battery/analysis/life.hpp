#pragma once

#include "battery/analysis/capacity_estimate.hpp"
#include "battery/analysis/forecast.hpp"
#include "battery/analysis/resistance.hpp"
#include "battery/analysis/self_discharge.hpp"

namespace cellwright {

/// What a battery's runs say of it. It points into them, and does not depend on today's date. Each note is for people:
/// how its figure was found, or what it lacks. docs/reference/history.md gives the methods.
struct Life {
    struct Cell {
        double capacity_ah = unknown;
        double resistance_ohm = unknown;
        double imbalance_v = unknown;  ///< Above the lowest, after the latest full charge.
    };

    double cycles = 0;
    Totals totals;

    std::vector<CapacityTest> tests;
    Estimate capacity_ah;  ///< It has a range only if it is estimated.
    std::string capacity_note;
    double health = unknown;
    double coulombic_efficiency = unknown;
    double energy_efficiency = unknown;
    double peukert_exponent = unknown;

    std::vector<ResistanceReading> resistances;
    std::optional<ResistanceReading> resistance;  ///< The one that stands for the battery.
    std::string resistance_note;

    SelfDischarge self_discharge;
    std::optional<LifeForecast> forecast;
    std::string forecast_note;

    std::vector<Cell> cells;
    uint32_t weakest_cell = 0;  ///< From 1; 0 if it is not known.
    std::vector<std::string> warnings;

    /// By run: why it is left out until a user confirms it.
    std::map<std::string, std::string> misfits;
    /// By run: what else its reader should know, such as why it is no capacity test.
    std::multimap<std::string, std::string> run_notes;
};

inline constexpr double end_of_life_health = 0.8;

Life life_of(const BatterySpec& battery, std::span<const PastRun> runs);

/// The one warning that depends on today's date, or an empty text.
std::string left_full_warning(double full_since_unix_s, double now_unix_s);

}  // namespace cellwright
