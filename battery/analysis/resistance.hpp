#pragma once

#include "battery/analysis/life_line.hpp"

namespace cellwright {

/// A resistance with all that decides what it can be compared with.
struct ResistanceReading {
    const PastRun* run = nullptr;
    size_t step = 0;    ///< Its index in the life's line.
    double unix_s = 0;  ///< 0 if its run has no date.
    double cycle = 0;
    double ohm = 0;
    /// How long after the change of current the voltage was read. 0 if it was worked back to that very moment.
    double pulse_s = unknown;
    double level = unknown;
    double temperature_c = unknown;
    bool includes_leads = false;
    bool from_pulse_test = false;  ///< Otherwise it is from wherever a run's current happened to jump.
    std::vector<double> cell_ohm;

    /// Whether the two were taken in much the same way, so that a difference lies in the battery.
    [[nodiscard]] bool is_like(const ResistanceReading& other) const;
};

/// In the order of time.
std::vector<ResistanceReading> find_resistances(const BatterySpec& battery, std::span<const DatedStep> steps);

/// The one that stands for the battery: the latest that is not from near empty, and a pulse test if one is recent.
const ResistanceReading* telling_resistance(std::span<const ResistanceReading> readings);

/// How many times it is that of a typical new battery of this spec, measured in the same way.
double times_typical(const BatterySpec& battery, const ResistanceReading& reading);

/// Such as "without the leads, 100 ms into a pulse, at 100 % charge and 25 °C".
std::string conditions_of(const ResistanceReading& reading);

}  // namespace cellwright
