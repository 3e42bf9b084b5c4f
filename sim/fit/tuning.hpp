#pragma once

#include "battery/cell_model.hpp"
#include "sim/fit/trace.hpp"

namespace cellwright::sim {

/// Gives a built-in model the members that only fitted ones have, with values that change it little.
CellModel tunable(CellModel cell);

/// The members of a cell model that a fit changes, as a list of unknowns. Each is the logarithm of the member's ratio
/// to its expected value, so that it suits a cell of any size and can never turn negative.
/// What the logs cannot tell apart is left out, so that it does not stand in for something else.
class Tuning {
public:
    /// `expected` is `tunable`.
    Tuning(CellModel expected, std::span<const Trace> traces);

    [[nodiscard]] std::vector<double> unknowns_of(CellModel cell) const;
    [[nodiscard]] CellModel cell_of(std::span<const double> unknowns) const;
    /// A residual for each unknown: its distance from what was expected, in units of the distance that is usual.
    [[nodiscard]] std::vector<double> surprises(std::span<const double> unknowns) const;

private:
    struct Member;
    [[nodiscard]] std::vector<Member> members(CellModel& cell) const;

    CellModel expected_;
    bool several_temperatures_ = false;
    bool many_current_steps_ = false;  // They show the quick resistances at each charge level.
};

}  // namespace cellwright::sim
