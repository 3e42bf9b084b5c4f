#pragma once

#include "battery/formats/log_file.hpp"
#include "battery/spec.hpp"
#include "sim/cell_model.hpp"

namespace cellwright::sim {

/// A log, thinned to what a fit needs, and for the mean cell.
struct Trace {
    struct Point {
        double step_s;  ///< Since the point before.
        double mean_a;  ///< Likewise.
        double current_a;
        double cell_v;
    };

    /// Throws a Refusal if the log cannot be of this battery.
    Trace(const LogFile& log, const BatterySpec& battery, std::string log_name);

    std::string name;
    std::vector<Point> points;
    double ambient_c = 25;
    bool cut_short = false;  ///< It has more changes of current than a fit takes.
};

/// The root mean square over time of a model's error for one cell, from this state of charge.
double rms_error_v(const FittedModel& model, const Trace& trace, double soc);

struct Fit {
    FittedModel model;
    std::vector<double> start_soc;  ///< Of each log.
    std::vector<double> rms_v;
    std::vector<std::string> warnings;
};

/// What the logs do not show stays close to the chemistry's own model.
Fit fit_model(const BatterySpec& battery, std::span<const Trace> traces);

}  // namespace cellwright::sim
