#pragma once

#include "core/config/model_file.hpp"
#include "sim/fit/report.hpp"
#include "sim/pack.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {

/// What `fit` makes of some logs. The model has been through its file.
struct SavedFit : sim::Fit {
    BatterySpec battery;
    sim::FitReport report;

    SavedFit(const std::string& spec, const std::vector<std::string>& logs) : battery(parse_battery_spec(spec)) {
        std::vector<sim::Trace> traces;
        traces.reserve(logs.size());
        for (const std::string& log : logs) traces.emplace_back(LogFile(TextSource(log), "log"), battery, "log");
        static_cast<sim::Fit&>(*this) = sim::fit_model(battery, traces);
        model = parse_model(model_text(model), "model");
        report = sim::report_fit(*this, battery, traces);
    }

    [[nodiscard]] sim::Pack pack(double soc, double ambient_c = 25) const {
        return sim::Pack({.battery = battery,
                          .soc = {soc},
                          .ambient_c = ambient_c,
                          .model = std::make_shared<const sim::FittedModel>(model)});
    }

    /// The level that a user would read off the model's curve for a rested battery.
    [[nodiscard]] double soc_at(double voltage_v) const {
        return std::min(model.cell.ocv.soc(voltage_v / battery.series), 1.0);
    }

    /// For one cell and over time, through every row of a log. It uses none of the fit's own code.
    [[nodiscard]] double error_v(std::span<const LogRow> rows, double soc, double ambient_c = 25) const {
        sim::Pack cells = pack(soc, ambient_c);
        double squares = 0;
        for (size_t index = 1; index < rows.size(); ++index) {
            const double step_s = rows[index].time_s - rows[index - 1].time_s;
            const int parts = static_cast<int>(step_s) + 1;
            for (int part = 0; part < parts; ++part)
                cells.advance(step_s / parts, (rows[index - 1].current_a + rows[index].current_a) / 2, {});
            squares += step_s * std::pow(cells.terminal_v(rows[index].current_a) - rows[index].voltage_v, 2);
        }
        return std::sqrt(squares / (rows.back().time_s - rows.front().time_s)) / battery.series;
    }
};

inline std::vector<LogRow> rows_of(const std::string& log) {
    return read_log(TextSource(log), "log").rows;
}

/// Prints a figure for docs/reference/measurements.md.
inline double noted(std::string_view what, double error_v) {
    std::cout << what << ": " << 1000 * error_v << " mV RMS\n";
    return error_v;
}

}  // namespace cellwright::test
