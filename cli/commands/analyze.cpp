#include "battery/formats/bdf_writer.hpp"
#include "battery/formats/native/logs.hpp"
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
    std::vector<size_t> parts;
    bool json = false;
};

struct AnalyzedLog {
    size_t part = 0;
    std::string label;
    LogSummary summary;
};

/// Makes `all` the summary of its logs and then `next`, without the warnings.
void add_summary(LogSummary& all, const LogSummary& next) {
    if (all.rows == 0) all = {.format = next.format, .flight = next.flight};
    if (all.format != next.format) all.format = "several";
    all.rows += next.rows;
    all.duration_s += next.duration_s;
    all.totals.add_gain({}, next.totals);
    all.steps += next.steps;
    all.cycles += next.cycles;
    all.cells = std::max(all.cells, next.cells);
    all.min_voltage_v = std::min(all.min_voltage_v, next.min_voltage_v);
    all.max_voltage_v = std::max(all.max_voltage_v, next.max_voltage_v);
    all.started_unix_s = std::fmin(all.started_unix_s, next.started_unix_s);
    if (!all.flight || !next.flight) return all.flight.reset();
    all.flight = {std::fmin(all.flight->lowest_v, next.flight->lowest_v),
                  std::fmax(all.flight->peak_current_a, next.flight->peak_current_a),
                  std::fmax(all.flight->sag_v, next.flight->sag_v)};
}

LogSummary sum_of(const std::vector<AnalyzedLog>& logs) {
    LogSummary all;
    for (const AnalyzedLog& log : logs) {
        add_summary(all, log.summary);
        for (const std::string& warning : log.summary.warnings)
            all.warnings.push_back(logs.size() > 1 ? concat(log.label, ": ", warning) : warning);
    }
    return all;
}

/// Writes logs one after the other, as one.
class JoinedOutput {
public:
    explicit JoinedOutput(const std::string& path) : file_(path, ".csv"), writer_(file_.stream()) {}

    void add(const LogFile& log) {
        const LogRow before = last_;
        double shift_s = is_empty_ ? 0 : unknown;
        log.each_row([&](const LogRow& row) {
            shift_s = known_or(shift_s, before.time_s - row.time_s);
            last_ = row;
            last_.time_s += shift_s;
            last_.step += before.step;
            last_.cycle += before.cycle;
            last_.totals.add_gain({}, before.totals);
            if (!is_known(log.summary().totals.energy_in_wh))
                last_.totals.energy_in_wh = last_.totals.energy_out_wh = unknown;
            writer_.write(last_);
        });
        is_empty_ = false;
    }
    void commit() { file_.commit(); }

private:
    OutputFile file_;
    BdfWriter writer_;
    LogRow last_;
    bool is_empty_ = true;
};

Json json_of(const LogSummary& log) {
    const FlightFigures flight = log.flight.value_or(FlightFigures{});
    return {{"format", log.format},
            {"rows", log.rows},
            {"duration_s", log.duration_s},
            {"charge_in_ah", log.totals.charge_in_ah},
            {"charge_out_ah", log.totals.charge_out_ah},
            {"energy_in_wh", log.totals.energy_in_wh},
            {"energy_out_wh", log.totals.energy_out_wh},
            {"steps", log.steps},
            {"cycles", log.cycles},
            {"cells", log.cells},
            {"min_voltage_v", log.min_voltage_v},
            {"max_voltage_v", log.max_voltage_v},
            {"started_unix_s", log.started_unix_s},
            {"lowest_v", flight.lowest_v},
            {"peak_current_a", flight.peak_current_a},
            {"sag_v", flight.sag_v},
            {"warnings", log.warnings}};
}

Json json_of(const LogSummary& all, const std::vector<AnalyzedLog>& logs) {
    Json json = json_of(all);
    for (const AnalyzedLog& log : logs) {
        Json& run = json["runs"].emplace_back(json_of(log.summary));
        run["part"] = log.part;
        run["label"] = log.label;
    }
    return json;
}

void print_analysis(const LogSummary& all, const std::vector<AnalyzedLog>& logs) {
    const auto with_energy = [](double charge_ah, double energy_wh) {
        return concat(ampere_hours(charge_ah), ", ",
                      is_known(energy_wh) ? format_quantity(energy_wh, Dimension::energy) : "energy unknown");
    };
    std::vector<Row> rows{
        {"Format", all.format},
        {"Rows", concat(all.rows, ", over ", duration(all.duration_s),
                        is_known(all.started_unix_s) ? " from " + format_moment(all.started_unix_s) : "")},
        {"Voltage", concat(volts(all.min_voltage_v), " to ", volts(all.max_voltage_v))},
        {"In", with_energy(all.totals.charge_in_ah, all.totals.energy_in_wh)},
        {"Out", with_energy(all.totals.charge_out_ah, all.totals.energy_out_wh)},
        logs.size() > 1 ? Row{"Logs", concat(logs.size(), ", which are added up above")}
                        : Row{"Steps", concat(all.steps, ", in ", all.cycles, " cycle(s)")}};
    if (all.flight) rows.push_back({"Flight", flight_text(*all.flight)});
    std::cout << join(aligned(rows), "\n") << '\n';
    if (logs.size() == 1) return;
    rows = {{"PART", "TOOK", "IN", "OUT", "NAME"}};
    for (const auto& [part, label, log] : logs) {
        rows.push_back({concat(part), duration(log.duration_s), ampere_hours(log.totals.charge_in_ah),
                        ampere_hours(log.totals.charge_out_ah), label});
    }
    std::cout << '\n' << join(aligned(rows), "\n") << '\n';
}

int analyze(const AnalyzeOptions& options) {
    const FileSource source(options.log_file);
    const std::string name = printable(options.log_file);
    if (!options.out_file.empty()) check_is_not_input(options.out_file, options.log_file);
    std::optional<JoinedOutput> output;
    std::vector<AnalyzedLog> logs;
    std::vector<Refusal> refusals;
    size_t count = 0;
    const std::vector<std::string> passed_over =
        each_log(source, name, options.to_log_options(), [&](const FoundLog& found) {
            count = found.part;
            if (!options.parts.empty() && std::ranges::count(options.parts, found.part) == 0) return;
            if (found.log == nullptr) return refusals.push_back(*found.refusal);
            logs.push_back({found.part, found.label, found.log->summary()});
            if (!options.out_file.empty()) (output ? *output : output.emplace(options.out_file)).add(*found.log);
        });
    for (const size_t part : options.parts) {
        if (part > count) throw no_such_part(name, part, count);
    }
    if (logs.empty()) throw Refusal(refusals.front());
    if (output) output->commit();

    LogSummary all = sum_of(logs);
    for (const Refusal& refusal : refusals) all.warnings.push_back(concat("Left out: ", refusal.what()));
    if (output && logs.size() > 1)
        all.warnings.push_back(
            concat("The ", logs.size(), " logs were written one after the other. Choose with --part."));
    for (const std::string& warning : all.warnings) print_note(CW_LOG_WARNING, warning);
    for (const std::string& note : passed_over) print_note(CW_LOG_INFO, note);
    if (options.json) print_json(json_of(all, logs));
    if (!options.json) print_analysis(all, logs);
    return 0;
}

}  // namespace

void add_analyze(Commands& commands) {
    auto [command, options] = commands.add("analyze", "Add up a log of any known charger, cycler or craft", analyze);
    command.add_option("file", options.log_file, "Its format is found from its content")->required()->type_name("FILE");
    command.add_option("--out", options.out_file, "Write it in the Battery Data Format")->type_name("FILE.bdf.csv");
    add_parts_option(command, options.parts);
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
