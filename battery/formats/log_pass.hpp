#pragma once

#include "battery/formats/log_file.hpp"
#include "battery/formats/tally.hpp"

namespace cellwright {

/// What one reading of all the rows has found.
struct LogFile::Pass {
    explicit Pass(const Layout& layout) : tally(layout) {}

    LogSummary summary;
    RowFindings findings;
    Oddities oddities;
    DirectionWitness witness;
    ClockWitness clock;
    FlightWatch flight;
    Tally tally;
    // Rows with a current, by what their state or their counters say of its sign as it is written.
    size_t rows_as_stated = 0;
    size_t rows_against_stated = 0;
    size_t rows_with_current = 0;
    size_t cycle_changes = 0;
    size_t step_changes = 0;
    std::array<double, 2> highest_a{};  // Of the rows' currents, the highest and the next.
    double charge_without_voltage_ah = 0;

    [[nodiscard]] double mean_step_s() const {
        return summary.duration_s / static_cast<double>(std::max<size_t>(summary.rows, 2) - 1);
    }
};

}  // namespace cellwright
