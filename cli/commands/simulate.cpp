#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "cli/output_file.hpp"
#include "core/bench/log_writer.hpp"
#include "core/bench/simulation.hpp"

namespace cellwright::cli {
namespace {

struct SimulateOptions : JobOptions {
    std::string driver = "sim";
    VirtualOptions device;
    std::string connected;
    std::vector<std::string> faults;
    std::string longest = "10y";
    std::string period = "100ms";
    std::string start_time;
    std::string out_file;
    bool json = false;
};

double span_option_s(const char* name, const std::string& text, double least_s, double most_s) {
    const double value_s = parse_quantity(text, Dimension::time);
    if (value_s < least_s || value_s > most_s) {
        throw Refusal("bad-arguments", name, " must be from ", duration(least_s), " to ", duration(most_s), ".");
    }
    return value_s;
}

bench::Scenario scenario_of(const SimulateOptions& options, engine::Catalog& catalog) {
    bench::Scenario scenario{.driver = options.driver == "bms" ? "stage+bms" : options.driver};
    scenario.request = options.request(catalog);
    scenario.device = options.device.setup(options.connected.empty() ? options.battery : options.connected);
    for (const std::string& fault : options.faults) scenario.faults.push_back(sim::parse_timed_fault(fault));
    scenario.period_s = span_option_s("--period", options.period, 0.001, 0.25);
    scenario.most_s = span_option_s("--for", options.longest, 0.1, 36500 * day_s);
    scenario.start_unix_s = static_cast<double>(std::time(nullptr));
    if (!options.start_time.empty()) scenario.start_unix_s = parse_moment(options.start_time, scenario.start_unix_s);
    return scenario;
}

Json truth_json(bench::Simulation& simulation) {
    const sim::Truth truth = simulation.truth();
    const auto each = [&](double (sim::Cell::*quantity)() const) {
        Json values = Json::array();
        for (const sim::Cell& cell : simulation.pack().cells()) values.push_back((cell.*quantity)());
        return values;
    };
    Json socs = Json::array();
    for (const sim::Cell& cell : simulation.pack().cells()) socs.push_back(std::clamp(cell.soc(), 0.0, 1.0));
    return {{"max_cell_v", truth.max_cell_v},
            {"min_cell_v", truth.min_cell_v},
            {"max_temperature_c", truth.max_temperature_c},
            {"final_soc", socs},
            {"final_ocv_v", each(&sim::Cell::ocv_v)},
            {"current_off_at_s", std::round(truth.current_off_at_s * 1e6) / 1e6},
            {"capacity_ah", each(&sim::Cell::capacity_ah)},
            {"resistance_ohm", each(&sim::Cell::ohmic_ohm)},
            {"lead_resistance_ohm", simulation.pack().lead_ohm()}};
}

std::string truth_text(const Json& truth) {
    std::vector<std::string> socs;
    for (const double soc : truth["final_soc"]) socs.push_back(percent(soc));
    return concat("The simulated cells end at ", join(socs), ". They stayed from ", volts(truth["min_cell_v"]), " to ",
                  volts(truth["max_cell_v"]), ", and reached ", degrees(truth["max_temperature_c"]), ".\n");
}

int simulate(const SimulateOptions& options) {
    engine::Catalog catalog = isolation::full_catalog();
    const bench::Scenario scenario = scenario_of(options, catalog);
    bench::Simulation simulation(catalog, scenario);
    for (const std::string& input : {options.program, options.device.model_file})
        check_is_not_input(options.out_file, input);
    std::optional<OutputFile> file;
    std::optional<bench::LogWriter> writer;
    if (!options.out_file.empty()) {
        bench::LogWriter& rows =
            writer.emplace(file.emplace(options.out_file, ".csv").stream(), !scenario.faults.empty());
        simulation.each_sample = [&rows](const engine::JobRun& run, const engine::Reading& reading) {
            rows.add(run, reading);
        };
    }
    simulation.each_event = [](double /*time_s*/, const engine::Event& event) {
        const bool matters = event.job != nullptr || event.level >= CW_LOG_WARNING;
        if (event.kind == engine::EventKind::log && matters) print_note(event.level, event.message);
    };

    const engine::Job job = simulation.run();
    Json json = summary_json(job);
    if (writer && file && json["outcome"] != "refused") {
        writer->flush();
        file->commit();
        for (const std::string& name : writer->unwritten_series())
            print_note(CW_LOG_WARNING, concat("The file lacks the series ", name, ", which began after its first row. ",
                                              "Its plugin should declare it in the first step, with NaN if need be."));
    }
    for (size_t index = 0; index < options.faults.size() && json["outcome"] != "refused"; ++index) {
        if (scenario.faults[index].at_s <= job.status.elapsed_s) continue;
        print_note(CW_LOG_WARNING, concat("The job was over before the fault ", printable(options.faults[index]), "."));
    }
    json["truth"] = truth_json(simulation);
    return report(job, json, options.json, truth_text(json["truth"]));
}

}  // namespace

void add_simulate(Commands& commands) {
    auto [command, options] =
        commands.add("simulate", "Run a job on a simulated battery, far faster than real time", simulate);
    options.add_to(command);
    command
        .add_option("--driver", options.driver,
                    "One of: " + join(sim::virtual_device_names()) + ". Or instruments joined by + (sim)")
        ->type_name("NAME");
    options.device.add_to(command);
    command.add_option("--connected", options.connected, "What is really connected, if not what --battery says")
        ->type_name("SPEC");
    command.add_option("--fault", options.faults, "One of: " + join(sim::fault_names()))
        ->type_name("KIND[:CELL]@TIME")
        ->allow_extra_args(false);
    command.add_option("--for", options.longest, "Leave the job unfinished after this long (10y)")->type_name("TIME");
    command.add_option("--period", options.period, "Of the control step (100ms)")->type_name("TIME");
    command.add_option("--start-time", options.start_time, "The date at which the job starts (now)")->type_name("DATE");
    command.add_option("--out", options.out_file, "Write the samples in the Battery Data Format")
        ->type_name("FILE.bdf.csv");
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
