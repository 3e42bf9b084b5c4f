#include "battery/formats/bdf_writer.hpp"
#include "battery/formats/log_file.hpp"
#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "cli/output_file.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct AnalyzeOptions : ColumnOptions {
    std::string log_file;
    std::string out_file;
    bool json = false;
};

int analyze(const AnalyzeOptions& options) {
    const FileSource source(options.log_file);
    const LogFile log(source, printable(options.log_file), options.to_log_options());
    const LogSummary& summary = log.summary();
    if (!options.out_file.empty()) {
        check_is_not_input(options.out_file, options.log_file);
        OutputFile file(options.out_file, ".csv");
        BdfWriter writer(file.stream());
        log.each_row([&](const LogRow& row) { writer.write(row); });
        file.commit();
    }
    for (const std::string& warning : summary.warnings) print_note(CW_LOG_WARNING, warning);
    const Totals& totals = summary.totals;
    if (options.json) {
        print_json({{"format", summary.format},
                    {"rows", summary.rows},
                    {"duration_s", summary.duration_s},
                    {"charge_in_ah", totals.charge_in_ah},
                    {"charge_out_ah", totals.charge_out_ah},
                    {"energy_in_wh", totals.energy_in_wh},
                    {"energy_out_wh", totals.energy_out_wh},
                    {"steps", summary.steps},
                    {"cycles", summary.cycles},
                    {"cells", summary.cells},
                    {"min_voltage_v", summary.min_voltage_v},
                    {"max_voltage_v", summary.max_voltage_v},
                    {"started_unix_s", summary.started_unix_s},
                    {"warnings", summary.warnings}});
        return 0;
    }
    const std::vector<Row> rows{
        {"Format", summary.format},
        {"Rows", concat(summary.rows, ", over ", duration(summary.duration_s),
                        is_known(summary.started_unix_s) ? " from " + format_moment(summary.started_unix_s) : "")},
        {"Voltage", concat(volts(summary.min_voltage_v), " to ", volts(summary.max_voltage_v))},
        {"In",
         concat(ampere_hours(totals.charge_in_ah), ", ", format_quantity(totals.energy_in_wh, Dimension::energy))},
        {"Out",
         concat(ampere_hours(totals.charge_out_ah), ", ", format_quantity(totals.energy_out_wh, Dimension::energy))},
        {"Steps", concat(summary.steps, ", in ", summary.cycles, " cycle(s)")}};
    std::cout << join(aligned(rows), "\n") << '\n';
    return 0;
}

}  // namespace

void add_analyze(Commands& commands) {
    auto [command, options] = commands.add("analyze", "Add up a log of any known charger or cycler", analyze);
    command.add_option("file", options.log_file, "Its format is found from its content")->required()->type_name("FILE");
    command.add_option("--out", options.out_file, "Write it in the Battery Data Format")->type_name("FILE.bdf.csv");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
