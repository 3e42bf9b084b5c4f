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
    uint32_t limit = 0;
    bool remove = false;
    bool json = false;
};

void print_runs(const std::vector<v1::Run>& runs) {
    std::vector<Row> rows{{"RUN", "STARTED", "TOOK", "IN", "OUT", "OUTCOME", "PROGRAM", "BATTERY"}};
    for (const v1::Run& run : runs) {
        rows.push_back({run.run(), format_moment(run.started_unix_s()), duration(run.duration_s()),
                        ampere_hours(run.charge_in_ah()), ampere_hours(run.charge_out_ah()),
                        run.outcome().empty() ? "open" : run.outcome(), run.program(),
                        run.battery().empty() ? run.spec() : run.battery()});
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
    if (options.assigned) {
        auto request = about_run<v1::AssignRunRequest>(options.run);
        request.set_battery(printable(*options.assigned));
        logger.call(&HistoryStub::AssignRun, request);
    }
    const v1::GetRunResponse whole = logger.call(&HistoryStub::GetRun, about_run<v1::GetRunRequest>(options.run));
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
    command.add_flag("--delete", options.remove, "Remove the run for good")->needs(run);
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
