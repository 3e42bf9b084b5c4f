#pragma once

#include "sim/cell_model.hpp"
#include "sim/fit/playback.hpp"

namespace cellwright::sim {

/// A fit on its way.
struct Estimate {
    double capacity_ah = 0;
    CellModel cell;                     ///< Its curve spans only what the logs have shown.
    CellModel expected;                 ///< What `cell` stays near where the logs do not tell.
    std::vector<Placement> placements;  ///< Of each log.
    double fullest_soc = 1;             ///< That any log reaches.
    double cost = infinite;             ///< To compare estimates of the same logs. Lower is better.
};

/// The start from which the cell follows a log best, found by trying all.
double search_start_soc(const Estimate& estimate, const Trace& trace, Placement placement);

/// Improves the cell, its curve and the placements by least squares. The capacity stays, because it is only the scale
/// of the curve. So does the first log's start, unless gassing shows where the cell is full.
void refine(Estimate& estimate, std::span<const Trace> traces, int most_rounds);

}  // namespace cellwright::sim
