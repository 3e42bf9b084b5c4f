#pragma once

#include <string>
#include <vector>

#include "battery/numeric.hpp"

namespace cellwright {

struct TestedCell {
    std::string name;
    double capacity_ah = 0;
    double resistance_ohm = unknown;
};

/// Cells in parallel.
struct CellGroup {
    std::vector<TestedCell> cells;

    [[nodiscard]] double capacity_ah() const;
    /// Unknown unless every cell's is known.
    [[nodiscard]] double resistance_ohm() const;
};

struct Matching {
    std::vector<CellGroup> groups;
    std::vector<TestedCell> spare;
};

/// Groups that are as even as it can find: in capacity first, and then in resistance. Throws a Refusal for too few
/// cells.
Matching match_cells(std::vector<TestedCell> cells, size_t series, size_t parallel);

}  // namespace cellwright
