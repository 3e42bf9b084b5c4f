#include "battery/formats/svg_plot.hpp"
#include "cli/options.hpp"
#include "cli/output_file.hpp"
#include "proto/client/runs.hpp"

namespace cellwright::cli {
namespace {

struct ExportOptions : LoggerConnection {
    std::string run;
    std::string out_file;
    uint32_t cycle = 0;
    bool differential = false;
};

void break_lines(Plot& plot, double time) {
    for (Plot::Panel& panel : plot.panels) {
        for (Plot::Series& series : panel.series) series.points.push_back({time, unknown});
    }
}

class Exporter {
public:
    explicit Exporter(const ExportOptions& options)
        : options_(options),
          logger_(options.connect()),
          whole_(client::run_with_samples(logger_, printable(options.run))) {}

    void write_bdf(std::ostream& output) { client::write_bdf(output, logger_, whole_, samples(0)); }

    Plot course() {
        constexpr uint32_t parts = 1000;
        const bool in_hours = whole_.run().duration_s() > 3 * hour_s;
        Plot plot{title(),
                  in_hours ? "Time / h" : "Time / min",
                  {{"Voltage / V", {{}}}, {"Current / A", {{}}}, {"Temperature / °C", {{}}}, {"Cells / V"}}};
        double last_s = 0;
        const size_t fixed_panels = plot.panels.size();
        client::each_row(logger_, samples(parts), [&](const LogRow& row) {
            const double time = row.time_s / (in_hours ? hour_s : minute_s);
            const auto is_before_row = [&](const v1::RunGap& gap) {
                return gap.from_s() >= last_s - 1e-3 && gap.to_s() <= row.time_s + 1e-3;
            };
            if (std::ranges::any_of(whole_.gaps(), is_before_row)) break_lines(plot, time);
            last_s = row.time_s;
            for (size_t panel = 0; const double value : {row.voltage_v, row.current_a, row.temperature_c})
                plot.panels[panel++].series[0].points.push_back({time, value});
            for (size_t panel = fixed_panels; const SeriesValue& series : row.series) {
                if (panel == plot.panels.size()) plot.panels.push_back({concat(series.name, " / ", series.unit), {{}}});
                plot.panels[panel++].series[0].points.push_back({time, series.value});
            }
            std::vector<Plot::Series>& cells = plot.panels[fixed_panels - 1].series;
            for (size_t cell = 0; cell < row.cell_v.size() && row.cell_v.size() > 1; ++cell) {
                if (cell == cells.size()) cells.push_back({concat("Cell ", cell + 1)});
                cells[cell].points.push_back({time, row.cell_v[cell]});
            }
        });
        return plot;
    }

    Plot differential() {
        auto request = about_run<v1::GetDifferentialCapacityRequest>(options_.run);
        request.set_cycle(options_.cycle);
        const v1::GetDifferentialCapacityResponse curves = logger_.call(&HistoryStub::GetDifferentialCapacity, request);
        const auto series = [](const char* name, const auto& points) {
            Plot::Series made{name};
            for (const v1::DifferentialPoint& point : points)
                made.points.push_back({point.voltage_v(), point.ah_per_v()});
            return made;
        };
        return {title(),
                "Voltage / V",
                {{"dQ/dV / Ah/V", {series("Charge", curves.charge()), series("Discharge", curves.discharge())}}}};
    }

private:
    [[nodiscard]] std::string title() const {
        const v1::Run& run = whole_.run();
        return concat(run.battery().empty() ? run.spec() : run.battery(), " ", run.program(), " ", run.file_name(),
                      " (", run.run(), ")");
    }

    [[nodiscard]] v1::ReadSamplesRequest samples(uint32_t parts) const {
        auto request = about_run<v1::ReadSamplesRequest>(options_.run);
        request.set_parts(parts);
        if (options_.cycle > 0) {
            const auto cycle = std::ranges::find(whole_.cycles(), options_.cycle, &v1::Stretch::number);
            if (cycle == whole_.cycles().end())
                throw Refusal("unknown-cycle", "The run has no cycle ", options_.cycle, ".");
            request.set_from_s(cycle->start_s());
            request.set_to_s(cycle->end_s() + 1e-4);
        }
        return request;
    }

    const ExportOptions& options_;
    client::HistoryClient logger_;
    v1::GetRunResponse whole_;
};

int export_run(const ExportOptions& options) {
    const bool plotted = lower(options.out_file).ends_with(".svg");
    if (options.differential && !plotted)
        throw Refusal("bad-arguments", "--dqdv is a plot, so --out must end in .svg.");
    Exporter exporter(options);
    OutputFile file(options.out_file, plotted ? ".svg" : ".csv");
    if (plotted) write_svg(file.stream(), options.differential ? exporter.differential() : exporter.course());
    if (!plotted) exporter.write_bdf(file.stream());
    file.commit();
    return 0;
}

}  // namespace

void add_export(Commands& commands) {
    auto [command, options] = commands.add("export", "Write a run's samples, or a plot of them", export_run);
    command.add_option("run", options.run, "From \"cellwright runs\"")->required()->type_name("RUN");
    command.add_option("--out", options.out_file, "The Battery Data Format, or a plot if it ends in .svg")
        ->required()
        ->type_name("FILE");
    command.add_option("--cycle", options.cycle, "Only this cycle")->type_name("N");
    command.add_flag("--dqdv", options.differential, "Plot dQ/dV against the voltage");
    options.add_to(command);
}

}  // namespace cellwright::cli
