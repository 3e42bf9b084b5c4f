#pragma once

#include "battery/chemistry.hpp"

namespace cellwright::sim {

/// A model of one battery's own cells.
struct FittedModel {
    const Chemistry* chemistry = nullptr;
    double rated_ah = 0;
    double capacity_ah = 0;
    CellModel cell;
};

/// The built-in model. docs/reference/simulator.md says which are fitted to measurements and which are only plausible.
CellModel model_for(const Chemistry& chemistry);

}  // namespace cellwright::sim
