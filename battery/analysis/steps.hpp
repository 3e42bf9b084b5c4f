#pragma once

#include <optional>

#include "battery/formats/log_row.hpp"

namespace cellwright {

/// One step of a run. It begins at the last row of the step before, so that the steps add up to the run.
struct StepSummary {
    struct Cell {
        double end_v = unknown;
        double resistance_ohm = unknown;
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
    double resistance_ohm = unknown;  ///< At the terminals, from the sudden changes of current.
    double edges_a2 = 0;              ///< The sum of their squares, which is the resistances' weight.
    std::vector<Cell> cells;
};

class StepBuilder {
public:
    StepBuilder() = default;
    /// Goes on with a step whose latest row was `last`.
    StepBuilder(StepSummary open, const LogRow& last)
        : step_(std::move(open)), last_(last), last_a_(last.current_a), begun_(true) {}

    /// `instant_a` is the current at the moment of the voltages, where the row's is a mean. Gives a step that has
    /// ended.
    std::optional<StepSummary> add(const LogRow& row, double instant_a);
    /// Null before the first row.
    [[nodiscard]] const StepSummary* open() const { return begun_ ? &step_ : nullptr; }
    [[nodiscard]] const LogRow& last() const { return last_; }

private:
    void weigh_edge(const LogRow& row, double change_a);

    StepSummary step_;
    LogRow last_;
    double last_a_ = 0;
    bool begun_ = false;
};

}  // namespace cellwright
