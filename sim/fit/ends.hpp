#pragma once

// Logs give a curve against charge. This finds where full and empty lie on it, which is the capacity.

#include "sim/fit/estimate.hpp"

namespace cellwright::sim {

/// The chemistry's curve, with 0 and 1 at the battery's own empty and full voltage.
OcvCurve usual_curve(const BatterySpec& battery);

/// Changes the capacity and all charge levels so that 0 is empty and 1 is full. `lowest_v` is the logs' lowest reading.
void rescale(Estimate& estimate, const BatterySpec& battery, double lowest_v);

/// Continues a measured curve past empty and full, in the shape of the usual one.
OcvCurve complete_curve(const OcvCurve& measured, const BatterySpec& battery);

}  // namespace cellwright::sim
