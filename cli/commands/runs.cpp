#include "battery/formats/flights.hpp"
#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct RunsOptions : LoggerConnection {
    std::string run;
    std::string battery;
    std::optional<std::string> assigned;
    std::string date;
    uint32_t limit = 0;
    bool confirm = false;
    bool remove = false;
    bool json = false;
};

void print_runs(const std::vector<v1::Run>& runs) {
    std::vector<Row> rows{{"RUN", "STARTED", "TOOK", "IN", "OUT", "OUTCOME", "PROGRAM", "BATTERY"}};
    for (const v1::Run& run : runs) {
        rows.push_back(
            {run.run(), run.undated() ? "no date" : format_moment(run.started_unix_s()), duration(run.duration_s()),
             ampere_hours(run.charge_in_ah()), ampere_hours(run.charge_out_ah()),
             run.outcome().empty() ? "open" : run.outcome(), run.program(),
             run.battery().empty() ? run.spec() : run.battery() + (run.misfit().empty() ? "" : " (does not fit)")});
    }
    std::cout << (runs.empty() ? "There are no runs yet." : join(aligned(rows), "\n")) << '\n';
}

void print_run(const v1::GetRunResponse& whole) {
    const v1::Run& run = whole.run();
    print_runs({run});
    std::vector<Row> rows{
        {"End", run.message()},
        {"File", run.file_name()},
        {"Version", run.plugin_version()},
        {"Channel", run.channel().empty() ? "" : concat(run.node(), "/", run.channel(), ", ", run.device())}};
    for (const v1::RunGap& gap : whole.gaps()) {
        rows.push_back({"Gap", concat("No samples for ", duration(gap.to_s() - gap.from_s()), " from ",
                                      duration(gap.from_s()), " on. ",
                                      gap.charge_counted() ? "The totals have its charge."
                                                           : "The totals lack any charge that moved then.")});
    }
    if (run.has_lowest_v())
        rows.push_back(
            {"Flight", flight_text({run.lowest_v(), run.has_peak_current_a() ? run.peak_current_a() : unknown,
                                    run.has_sag_v() ? run.sag_v() : unknown})});
    if (!whole.tests().empty()) rows.push_back({"Capacity", ampere_hours(whole.tests().rbegin()->capacity_ah())});
    if (whole.has_resistance())
        rows.push_back(
            {"Resistance", concat(format_quantity(whole.resistance().resistance_ohm(), Dimension::resistance), ", ",
                                  whole.resistance().conditions())});
    for (const std::string& note : whole.notes()) rows.push_back({"Note", note});
    for (const auto& [name, value] :
         std::map<std::string, std::string>(whole.parameters().begin(), whole.parameters().end()))
        rows.push_back({name, printable(value)});
    for (const v1::Result& result : whole.results())
        rows.push_back(
            {concat(result.name(), result.item() > 0 ? concat(" ", result.item()) : ""), concat(result.value())});
    for (const v1::PastEvent& event : whole.events())
        rows.push_back({format_moment(event.unix_time_s()), event.message()});
    std::erase_if(rows, [](const Row& row) { return row[1].empty(); });
    std::cout << '\n' << join(aligned(rows), "\n") << "\n\n";

    // A long run is better read by its cycles.
    const bool by_cycle = whole.steps_size() > 40;
    rows = {{by_cycle ? "CYCLE" : "STEP", "FROM", "TOOK", "IN", "OUT", by_cycle ? "" : "TYPE"}};
    for (const v1::Stretch& part : by_cycle ? whole.cycles() : whole.steps()) {
        rows.push_back({concat(part.number()), duration(part.start_s()), duration(part.end_s() - part.start_s()),
                        ampere_hours(part.charge_in_ah()), ampere_hours(part.charge_out_ah()), part.type()});
    }
    std::cout << join(aligned(rows), "\n") << '\n';
}

int one_run(client::HistoryClient& logger, const RunsOptions& options) {
    if (options.remove) {
        logger.call(&HistoryStub::DeleteRun, about_run<v1::DeleteRunRequest>(options.run));
        if (options.json) print_json(Json::object());
        if (!options.json) std::cout << "Deleted.\n";
        return 0;
    }
    auto update = about_run<v1::UpdateRunRequest>(options.run);
    if (options.confirm) update.set_confirmed(true);
    if (!options.date.empty())
        update.set_started_unix_s(parse_moment(options.date, static_cast<double>(std::time(nullptr))));
    if (options.assigned) {
        auto request = about_run<v1::AssignRunRequest>(options.run);
        request.set_battery(printable(*options.assigned));
        logger.call(&HistoryStub::AssignRun, request);
    }
    if (options.confirm || !options.date.empty()) logger.call(&HistoryStub::UpdateRun, update);
    const v1::GetRunResponse whole = logger.call(&HistoryStub::GetRun, about_run<v1::GetRunRequest>(options.run));
    if (const v1::Run& run = whole.run(); !run.misfit().empty()) {
        print_note(CW_LOG_WARNING,
                   concat("This run does not fit ", run.battery(), ", and stays out of its figures. ", run.misfit(),
                          " If it is this battery's all the same, run: cellwright runs ", run.run(), " --confirm"));
    }
    if (options.json) print_json(to_json(whole));
    if (!options.json) print_run(whole);
    return 0;
}

int runs(const RunsOptions& options) {
    client::HistoryClient logger = options.connect();
    if (!options.run.empty()) return one_run(logger, options);
    v1::ListRunsRequest request;
    request.set_battery(printable(options.battery));
    request.set_limit(options.limit);
    const v1::ListRunsResponse list = logger.call(&HistoryStub::ListRuns, request);
    Json json = to_json(list);
    json["warnings"] = to_json(logger.call(&HistoryStub::GetLogger, {}))["warnings"];
    for (const std::string warning : json["warnings"]) print_note(CW_LOG_WARNING, warning);
    if (options.json) print_json(json);
    if (!options.json) print_runs({list.runs().begin(), list.runs().end()});
    return 0;
}

}  // namespace

void add_runs(Commands& commands) {
    auto [command, options] = commands.add("runs", "List past runs, or show one", runs);
    CLI::Option* run = command.add_option("run", options.run, "Only this one, in full");
    command.add_option("--battery", options.battery, "Only this battery's")->type_name("NAME")->excludes(run);
    command.add_option("--last", options.limit, "Only the newest")->type_name("N")->excludes(run);
    command.add_option("--assign", options.assigned, "The run was of this battery")->type_name("NAME")->needs(run);
    command.add_option("--date", options.date, "When the run really began")->type_name("DATE")->needs(run);
    command.add_flag("--confirm", options.confirm, "Let it count for its battery although it does not fit")->needs(run);
    command.add_flag("--delete", options.remove, "Remove the run for good")->needs(run);
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
