#pragma once

// What a voltage says about the charge level, and how sure that is.

#include "battery/analysis/life_line.hpp"

namespace cellwright {

/// After a longer pause, self-discharge has changed the charge by too much to count on across it.
inline constexpr double longest_carried_s = 2 * day_s;
/// A rest of ten minutes, after which a voltage is worth reading.
inline constexpr double settled_after_s = 10 * minute_s - 1;

/// A figure with the range in which the truth should lie.
struct Estimate {
    double best = unknown;
    double low = unknown;
    double high = unknown;
};

/// The battery's cells at one moment with no current, or at the end of a current.
struct Observation {
    size_t step = 0;  ///< Its index in the life's line.
    double time_s = 0;
    std::vector<double> cell_v;
    double before_c = 0;  ///< The last current, in C. Unknown if no run saw it.
    double rested_s = 0;  ///< Since that current.
};

/// The charge level of a cell that reads `cell_v` in this observation. `error_v` is how far a settled reading may lie
/// from the chemistry's curve.
Estimate level_of(const BatterySpec& battery, const Observation& seen, double cell_v, double error_v);

/// For each step, the readings with no current that it has: at its start, at its end, or neither.
std::vector<Observation> observations_at_rest(const BatterySpec& battery, std::span<const DatedStep> steps);

/// Whether the charge that a battery had at the end of step `index - 1` is still there at the start of this one, as far
/// as can be told.
bool follows_unchanged(const BatterySpec& battery, std::span<const DatedStep> steps, size_t index);

/// The charge level at the start of each step, from 0 to 1, or unknown. It is counted from where the battery was full
/// or empty, or else read from a voltage that tells.
std::vector<double> levels_at_starts(const BatterySpec& battery, std::span<const DatedStep> steps);

}  // namespace cellwright
