#pragma once

#include "battery/analysis/capacity.hpp"

namespace cellwright {

/// A rest from which on self-discharge can be judged, and a full lithium battery ages.
inline constexpr double long_rest_s = 7 * day_s - hour_s;

/// A battery that has lost less than this still counts as full.
inline constexpr double still_full_within = 0.1;

/// What a battery lost in one stretch of time without any current that a run saw.
struct IdleLoss {
    double from_unix_s = 0;
    double rest_s = 0;
    Estimate lost;           ///< A share of the capacity. Its best value is unknown if only a bound is known.
    bool watched = false;    ///< One run saw all of it, so the battery was not used.
    uint32_t lone_cell = 0;  ///< From 1: the only cell that lost so much, which no use of the pack explains.
    bool dated = true;
    bool is_counted = false;  ///< From the charge that followed it, and not from voltages.
    bool from_full = false;
    double level_after = unknown;

    [[nodiscard]] double per_month(double share) const { return share * month_s / rest_s; }
};

struct IdleLosses {
    std::vector<IdleLoss> losses;        ///< In the order of their ends.
    double full_since_unix_s = unknown;  ///< Known for a lithium battery that is full now, as far as can be told.
};

IdleLosses find_idle_losses(const BatterySpec& battery, std::span<const DatedStep> steps,
                            std::span<const CapacityTest> tests);

/// The most that a healthy battery loses in this time: three times the chemistry's usual rate, which covers a warm
/// room, and what it may lose in its first days.
double normal_loss(const BatterySpec& battery, double rest_s);

/// " from 2026-03-01", or nothing if it has no date.
std::string since_text(const IdleLoss& loss);

}  // namespace cellwright
