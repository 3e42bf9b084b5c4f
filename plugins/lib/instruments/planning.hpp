#pragma once

// From a command to an instrument's settings.

#include "plugins/lib/instruments/dialect.hpp"

namespace cellwright::instruments {

/// The most that a reading is corrected for the leads, for each cell.
inline constexpr double most_lead_drop_v = 0.1;

struct Situation {
    const Ratings& ratings;
    const BatterySpec& battery;
    double battery_v;  ///< As last seen in this job, or unknown.
    double leads_v;    ///< What the leads lose at the present current.
    double given_ah;   ///< In this charge so far.
};

/// Off if the current is less than the instrument can set, unless `stays_on`.
Plan plan_for(const cw_command& command, const Situation& now, bool stays_on);

/// On at no current, for an instrument that cannot measure while it is off.
/// At 0 V, open terminals cannot pass for a battery. But some supplies draw current from one that is above their
/// setting, so only a first look is `at_zero`.
Plan sensing_plan(const Situation& now, bool at_zero);

/// Whether the protections and the timer that went on with `armed`, `on_s` ago, can stay for `wanted`.
bool guards_serve(const Plan& armed, const Plan& wanted, const Situation& now, double on_s);

/// Whether it is worth a request. `flowing_a` is a magnitude.
bool needs_adjusting(const Plan& present, const Plan& wanted, const Ratings& ratings, double flowing_a);

}  // namespace cellwright::instruments
