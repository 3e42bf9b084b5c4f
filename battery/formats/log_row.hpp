#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "battery/counters.hpp"
#include "battery/series.hpp"

namespace cellwright {

/// Whether rows are missing.
enum class Gap : uint8_t {
    none,
    counted,  ///< The totals have the charge that moved in it.
    uncounted,
};

/// One instant of a battery log. Positive current charges.
struct LogRow {
    double time_s = 0;
    double voltage_v = 0;
    double current_a = 0;
    double temperature_c = unknown;
    double unix_time_s = unknown;
    uint32_t cycle = 0;
    uint32_t step = 0;
    std::string step_type;
    Totals totals;
    std::vector<double> cell_v;
    bool suspect = false;  ///< The supervisor did not trust it.
    SeriesValues series;
    Gap gap_before = Gap::none;
};

}  // namespace cellwright
