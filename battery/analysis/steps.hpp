#pragma once

#include <optional>
#include <span>

#include "battery/formats/log_row.hpp"

namespace cellwright {

/// One step of a run. It begins at the last row of the step before, so that the steps add up to the run. Its voltages,
/// temperatures and resistances come from trusted rows only, and are unknown if it had none.
struct StepSummary {
    struct Cell {
        double end_v = unknown;
        double resistance_ohm = unknown;
        double start_v = unknown;
    };

    uint32_t number = 0;
    uint32_t cycle = 0;
    std::string type;
    double start_s = 0;
    double end_s = 0;
    double start_v = unknown;
    double end_v = unknown;
    double end_a = 0;
    double max_temperature_c = unknown;
    Totals totals;
    double resistance_ohm = unknown;  ///< At the terminals, from the sudden changes of current, or "edges".
    double edges_a2 = 0;              ///< The sum of the edges' squares, which is the resistances' weight.
    double edge_s = unknown;          ///< From the row before an edge to the row after it.
    double edge_temperature_c = unknown;
    double start_a = unknown;
    double gap_s = 0;      ///< For which it has no rows.
    double unseen_ah = 0;  ///< The most by which those gaps may have falsified its net charge.
    std::vector<Cell> cells;
};

/// Whether these can be the cells of one pack. An open tap or a short circuit makes them far more uneven.
bool are_plausible_cells(std::span<const double> cell_v);

class StepBuilder {
public:
    StepBuilder() = default;
    /// Goes on with a step whose latest row was `last`.
    StepBuilder(StepSummary open, const LogRow& last)
        : step_(std::move(open)), last_(last), last_a_(last.current_a), trusted_v_(step_.end_v), begun_(true) {}

    /// `instant_a` is the current at the moment of the voltages, where the row's is a mean. Gives a step that has
    /// ended.
    std::optional<StepSummary> add(const LogRow& row, double instant_a);
    /// Null before the first row.
    [[nodiscard]] const StepSummary* open() const { return begun_ ? &step_ : nullptr; }
    [[nodiscard]] const LogRow& last() const { return last_; }

private:
    /// Other chargers' logs mark nothing as suspect, so the plainest wiring faults are looked for here too.
    [[nodiscard]] bool is_trusted(const LogRow& row) const;
    void take_readings(const LogRow& row, double instant_a);
    void weigh_edge(const LogRow& row, double change_a);
    void note_gap(const LogRow& row);

    StepSummary step_;
    LogRow last_;
    double last_a_ = 0;
    double trusted_v_ = unknown;
    std::vector<double> trusted_cell_v_;
    bool begun_ = false;
};

}  // namespace cellwright
