#include "sim/fit/report.hpp"

#include "battery/quantity.hpp"
#include "sim/pack.hpp"

namespace cellwright::sim {
namespace {

/// A pack, for `play`.
struct PackPlayer {
    const Trace& trace;
    Pack pack;
    Extent& soc;
    double squares_v2_s = 0;
    double duration_s = 0;

    void advance(double step_s, double current_a) { pack.advance(step_s, current_a, {}); }
    void skip(double charge_ah) {
        const Cell& cell = pack.cells().front();
        const std::array level{cell.soc() + charge_ah / cell.capacity_ah()};
        advance(hour_s, charge_ah);  // This moves the hysteresis.
        pack.set_soc(level);
        for (size_t index = 0; index < pack.cells().size(); ++index) pack.cell(index).set_temperature(trace.ambient_c);
    }
    void reach(size_t index) {
        const Trace::Point& point = trace.points[index];
        const double error_v = pack.terminal_v(point.current_a) / pack.battery().series - point.cell_v;
        squares_v2_s += error_v * error_v * trace.span_s(index);
        duration_s += trace.span_s(index);
        soc.include(std::clamp(pack.cells().front().soc(), 0.0, 1.0));
    }
};

void warn_of_log(const Trace& trace, double rms_v, const BatterySpec& battery, std::vector<std::string>& warnings) {
    constexpr double poor_share = 0.01;  // Of the full voltage.
    if (trace.cut_short)
        warnings.push_back(concat("Only the first ", trace.points.size(), " changes in ", trace.name, " were used."));
    const auto counted = std::ranges::count(trace.gaps, true, &Trace::Gap::counted);
    if (counted > 0)
        warnings.push_back(concat("For ", counted, " gap(s) in ", trace.name,
                                  ", the fit took the charge from the instrument's counter."));
    if (counted < std::ssize(trace.gaps))
        warnings.push_back(concat("Charge moved unrecorded in ", std::ssize(trace.gaps) - counted, " gap(s) in ",
                                  trace.name, ". It was estimated, and so the capacity is an estimate too."));
    if (!(rms_v < poor_share * battery.full_v))
        warnings.push_back(concat("The model is ", volts(rms_v), " off ", trace.name,
                                  ". Check the battery's chemistry, and that all logs are of one battery."));
}

void warn_of_built_in_parts(const Fit& fit, std::vector<std::string>& warnings) {
    constexpr double negligible_soc = 0.02;
    std::vector<std::string> parts;
    if (fit.measured_soc.least > negligible_soc) parts.push_back("below " + percent(fit.measured_soc.least));
    if (fit.measured_soc.most < 1 - negligible_soc) parts.push_back("above " + percent(fit.measured_soc.most));
    if (!parts.empty())
        warnings.push_back(concat("No log goes from full to empty, so the capacity is an estimate. The curve ",
                                  join(parts, " and "), " has the shape of the built-in ", fit.model.chemistry->name,
                                  " curve."));
    if (!fit.saw_resistance)
        warnings.emplace_back(
            "No log has a sudden change of current, so the resistances are partly the chemistry's usual ones. Add a "
            "log with a rest.");
}

}  // namespace

FitReport report_fit(const Fit& fit, const BatterySpec& battery, std::span<const Trace> traces) {
    constexpr double longest_step_s = 1;
    FitReport report;
    PackSetup setup{.battery = battery, .model = std::make_shared<const FittedModel>(fit.model)};
    for (size_t log = 0; log < traces.size(); ++log) {
        const Trace& trace = traces[log];
        setup.soc = {fit.placements[log].start_soc};
        setup.ambient_c = trace.ambient_c;
        PackPlayer player{trace, Pack(setup), report.soc};
        play(trace, fit.placements[log].gap_ah, longest_step_s, player);
        report.rms_v.push_back(std::sqrt(player.squares_v2_s / player.duration_s));
        report.cell_v.include(trace.cell_v);
        report.current_a.include(trace.current_a);
        report.temperature_c.include(trace.temperature_c);
        warn_of_log(trace, report.rms_v.back(), battery, report.warnings);
    }
    warn_of_built_in_parts(fit, report.warnings);
    return report;
}

}  // namespace cellwright::sim
