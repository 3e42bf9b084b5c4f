#include "core/tools/fitting.hpp"

#include "battery/encoding.hpp"
#include "battery/formats/native/logs.hpp"
#include "core/config/model_file.hpp"
#include "proto/client/runs.hpp"
#include "sim/fit/report.hpp"

namespace cellwright::tools {
namespace {

void set_covered(v1::CoveredRange& range, const sim::Extent& extent) {
    range.set_least(extent.least);
    range.set_most(extent.most);
}

}  // namespace

v1::FitModelResponse fit_model(const std::string& battery_spec, const std::vector<NamedSource>& logs,
                               const LogOptions& options) {
    constexpr size_t most_logs = 20;
    const BatterySpec battery = parse_counted_spec(battery_spec);
    const auto too_many = [&] { return Refusal("bad-arguments", "A fit takes from 1 to ", most_logs, " logs."); };
    if (logs.empty() || logs.size() > most_logs) throw too_many();
    v1::FitModelResponse response;
    std::vector<sim::Trace> traces;
    for (const NamedSource& source : logs) {
        each_log(*source.bytes, printable(source.name), options, [&](const FoundLog& found) {
            if (found.log == nullptr) throw Refusal(*found.refusal);
            const LogSummary& summary = found.log->summary();
            // A charger's file has a record set for each wait too.
            if (!found.label.empty() && summary.totals.charge_in_ah + summary.totals.charge_out_ah == 0) return;
            if (traces.size() == most_logs) throw too_many();
            for (const std::string& warning : summary.warnings)
                response.add_warnings(concat(found.name, ": ", warning));
            traces.emplace_back(*found.log, battery, found.name);
        });
    }
    if (traces.empty()) throw Refusal("bad-file", "No current flows in these logs.");
    sim::Fit fitted = sim::fit_model(battery, traces);
    response.set_model_text(model_text(fitted.model));
    // All that is reported is of the model as its file gives it back.
    fitted.model = parse_model(response.model_text(), "What these logs give");
    const sim::FitReport report = sim::report_fit(fitted, battery, traces);
    response.set_capacity_ah(fitted.model.capacity_ah);
    response.mutable_warnings()->Add(report.warnings.begin(), report.warnings.end());
    set_covered(*response.mutable_covered_soc(), report.soc);
    set_covered(*response.mutable_covered_cell_v(), report.cell_v);
    set_covered(*response.mutable_covered_current_a(), report.current_a);
    if (!report.temperature_c.empty()) set_covered(*response.mutable_covered_temperature_c(), report.temperature_c);
    for (size_t index = 0; index < traces.size(); ++index) {
        v1::FittedLog& log = *response.add_logs();
        log.set_file(traces[index].name);
        log.set_start_soc(fitted.placements[index].start_soc);
        log.set_rms_v(report.rms_v[index]);
        log.set_ambient_c(traces[index].ambient_c);
    }
    return response;
}

v1::FitModelResponse fit_model(const v1::FitModelRequest& request) {
    std::vector<NamedSource> logs;
    for (const v1::FitLog& log : request.logs()) {
        logs.emplace_back().name = log.file_name();
        logs.back().bytes = std::make_unique<TextSource>(log.content());
    }
    return fit_model(request.battery(), logs, client::log_options_of(request));
}

}  // namespace cellwright::tools
