#pragma once

#include "sim/fit/fit.hpp"

namespace cellwright::sim {

/// How good a fit is, and where that is known.
struct FitReport {
    std::vector<double> rms_v;  ///< Over each log's time, for one cell.
    // What the logs cover.
    Extent soc;
    Extent cell_v;
    Extent current_a;
    Extent temperature_c;  ///< Empty if no log has a temperature.
    std::vector<std::string> warnings;
};

/// Runs the fit's model through each log, in the pack that a simulation would build from it.
FitReport report_fit(const Fit& fit, const BatterySpec& battery, std::span<const Trace> traces);

}  // namespace cellwright::sim
