#pragma once

#include "sim/cell_model.hpp"
#include "sim/fit/playback.hpp"

namespace cellwright::sim {

struct Fit {
    FittedModel model;
    std::vector<Placement> placements;  ///< Of each log. Each start is one that a simulation can be given.
    Extent measured_soc;                ///< The part of the curve that comes from the logs.
    bool saw_resistance = false;        ///< Some log has a sudden change of current.
};

/// Takes the curve, the capacity and the resistances from the logs, and from the chemistry only what they lack.
Fit fit_model(const BatterySpec& battery, std::span<const Trace> traces);

}  // namespace cellwright::sim
