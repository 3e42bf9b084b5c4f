#include "battery/formats/svg_plot.hpp"
#include "battery/quantity.hpp"
#include "cli/inventory.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/output_file.hpp"
#include "cli/table.hpp"
#include "core/config/program_file.hpp"

namespace cellwright::cli {
namespace {

struct BatteryOptions : LoggerConnection {
    std::vector<std::string> names;
    ShelvingOptions shelving;
    std::vector<std::string> removed_tags;
    std::optional<std::string> new_name;
    std::optional<std::string> spec;
    std::optional<std::string> program;
    std::optional<std::string> notes;
    std::optional<std::string> auto_start;
    std::vector<std::string> settings;
    std::string out_file;
    bool remove = false;
    bool take_apart = false;
    bool json = false;

    [[nodiscard]] bool saves() const { return spec || program || notes || auto_start || !settings.empty(); }
    [[nodiscard]] bool shelves() const { return shelving.is_given() || !removed_tags.empty() || new_name; }
};

/// A figure, if there is one, and then how it was found or what it lacks.
std::string with_note(bool known, const std::string& figure, const std::string& note) {
    return known ? concat(figure, ". ", note) : note;
}

void print_battery(const v1::Battery& battery) {
    const v1::Life& life = battery.life();
    const v1::EndOfLife& end = life.end_of_life();
    std::string program = battery.program() + battery.file_name();
    for (const auto& [key, value] : battery.parameters()) program += concat(" ", key, "=", value);
    std::vector<Row> rows{
        {"Battery", concat(battery.name(), ", ", battery.spec())},
        {"Status", battery.pack().empty() ? battery.status() : "in the pack " + battery.pack()},
        {"Location", battery.location()},
        {"Tags", join({battery.tags().begin(), battery.tags().end()})},
        {"Program", printable(program)},
        {"Tokens", join({battery.tokens().begin(), battery.tokens().end()})},
        {"Starts", battery.auto_start() ? concat("with no touch", battery.auto_start_note().empty() ? "" : ". ",
                                                 battery.auto_start_note())
                                        : ""},
        {"History", battery.simulated() ? "has simulated runs" : ""},
        {"Notes", printable(battery.notes())},
        {"Used", concat(std::round(10 * life.cycles()) / 10,
                        std::round(10 * life.cycles()) == 10 ? " full cycle: " : " full cycles: ",
                        ampere_hours(life.totals().charge_in_ah()), " in, ",
                        ampere_hours(life.totals().charge_out_ah()), " out")},
        {"Capacity", with_note(life.has_health(),
                               concat(life.has_capacity_range_ah() ? "about " : "", ampere_hours(life.capacity_ah()),
                                      ", ", percent(life.health()), " of its rating"),
                               life.capacity_note())},
        {"Resistance",
         with_note(life.has_resistance_ohm(), format_quantity(life.resistance_ohm(), Dimension::resistance),
                   life.resistance_note())},
        {"Efficiency", life.has_energy_efficiency() ? concat(percent(life.coulombic_efficiency()), " of the charge, ",
                                                             percent(life.energy_efficiency()), " of the energy")
                                                    : ""},
        {"Self-discharge", with_note(life.has_self_discharge_per_month(),
                                     concat("about ", std::round(100 * life.self_discharge_per_month()), " % a month"),
                                     life.self_discharge_note())},
        {"Peukert exponent", text_if(life.has_peukert_exponent(), life.peukert_exponent(), Dimension::number)},
        {"Down to 80 %",
         with_note(life.has_end_of_life(),
                   concat("at about cycle ", std::round(end.likely_cycle()), " (", std::round(end.earliest_cycle()),
                          " to ", std::round(end.latest_cycle()), ")"),
                   life.end_of_life_note())},
        {"Weakest cell", life.weakest_cell() > 0 ? concat(life.weakest_cell()) : ""}};
    std::erase_if(rows, [](const Row& row) { return row[1].empty(); });
    std::cout << join(aligned(rows), "\n") << '\n';
    rows = {{"CELL", "CAPACITY", "RESISTANCE", "ABOVE THE LOWEST"}};
    for (const v1::CellHealth& cell : life.cells()) {
        rows.push_back({concat(rows.size()), text_if(cell.has_capacity_ah(), cell.capacity_ah(), Dimension::charge),
                        text_if(cell.has_resistance_ohm(), cell.resistance_ohm(), Dimension::resistance),
                        text_if(cell.has_imbalance_v(), cell.imbalance_v(), Dimension::voltage)});
    }
    if (rows.size() > 1) std::cout << '\n' << join(aligned(rows), "\n") << '\n';
    if (!battery.groups().empty()) std::cout << '\n' << groups_table(battery.groups()) << '\n';
    if (!life.warnings().empty())
        std::cout << '\n' << join({life.warnings().begin(), life.warnings().end()}, "\n") << '\n';
}

void plot_life(const v1::Battery& battery, const std::string& out_file) {
    const auto series = [&](const char* name, double scale, double (v1::CapacityTest::*value)() const) {
        Plot::Series made{name};
        for (const v1::CapacityTest& test : battery.life().tests()) {
            if ((test.*value)() != 0) made.points.push_back({test.cycle(), scale * (test.*value)()});
        }
        return made;
    };
    using Test = v1::CapacityTest;
    Plot::Series resistances;
    for (const v1::Resistance& each : battery.life().resistances())
        resistances.points.push_back({each.cycle(), 1e3 * each.resistance_ohm()});
    OutputFile file(out_file, ".svg");
    write_svg(
        file.stream(),
        {battery.name(),
         "Equivalent full cycles",
         {{"Charge / Ah", {series("", 1, &Test::capacity_ah)}},
          {"Resistance / mΩ", {resistances}},
          {"Efficiency / %",
           {series("Charge", 100, &Test::coulombic_efficiency), series("Energy", 100, &Test::energy_efficiency)}}}});
    file.commit();
}

void change_battery(client::HistoryClient& logger, const BatteryOptions& options) {
    v1::SaveBatteryRequest request;
    v1::Battery& battery = *request.mutable_battery();
    try {
        battery = read_battery(logger, options.names[0]);
        battery.clear_life();
    } catch (const client::CallError& error) {
        if (error.reason() != "unknown-battery" || !options.spec) throw;
    }
    check_battery_name(options.names[0]);
    battery.set_name(options.names[0]);
    if (options.spec) battery.set_spec(printable(*options.spec));
    if (options.notes) battery.set_notes(decode_text(*options.notes, "--notes"));
    if (options.auto_start) battery.set_auto_start(parse_switch(*options.auto_start));
    if (options.program) {
        const bool is_file = JobOptions{.program = *options.program}.program_is_file();
        battery.set_program(
            is_file || options.program->empty()
                ? ""
                : isolation::full_catalog(config_or_default(options.config_file)).algorithm(*options.program)->name);
        battery.set_file_name(is_file ? printable(std::filesystem::path(*options.program).filename().string()) : "");
        battery.set_file_text(is_file ? read_program(*options.program) : "");
        battery.clear_parameters();
    }
    for (const auto& [key, value] : parse_pairs(options.settings)) (*battery.mutable_parameters())[key] = value;
    logger.call(&HistoryStub::SaveBattery, request);
}

int finish_change(const BatteryOptions& options, const Json& json, const std::string& text) {
    if (options.json) print_json(json);
    if (!options.json) std::cout << text << '\n';
    return 0;
}

int battery_command(const BatteryOptions& options) {
    const bool is_for_one = options.saves() || options.remove || options.take_apart || !options.out_file.empty();
    if (options.names.size() > 1 && (is_for_one || !options.shelves())) {
        throw Refusal("bad-arguments", "Several batteries take only --status, --location, --tag and --untag. ",
                      "A name with a space needs quotes.");
    }
    client::HistoryClient logger = options.connect();
    const std::string name = printable(options.names[0]);
    if (options.remove) {
        v1::DeleteBatteryRequest request;
        request.set_name(name);
        logger.call(&HistoryStub::DeleteBattery, request);
        return finish_change(options, Json::object(), "Deleted. Its runs stay.");
    }
    if (options.take_apart) {
        v1::TakePackApartRequest request;
        request.set_name(name);
        const v1::TakePackApartResponse freed = logger.call(&HistoryStub::TakePackApart, request);
        return finish_change(options, to_json(freed),
                             concat("The pack is retired, and its ", freed.cells_size(), " cells are free."));
    }
    if (options.saves()) change_battery(logger, options);
    if (options.shelves()) {
        v1::UpdateBatteriesRequest request = options.shelving.as_change();
        for (const std::string& each : options.names) request.add_names(printable(each));
        for (const std::string& tag : options.removed_tags) request.add_remove_tags(printable(tag));
        if (options.new_name) check_battery_name(*options.new_name);
        if (options.new_name) request.set_new_name(*options.new_name);
        logger.call(&HistoryStub::UpdateBatteries, request);
    }
    if (options.names.size() > 1)
        return finish_change(options, Json::object(), concat("Changed ", options.names.size(), " batteries."));
    const v1::Battery battery = read_battery(logger, options.new_name.value_or(name));
    if (!options.out_file.empty()) plot_life(battery, options.out_file);
    if (options.json) print_json(to_json(battery));
    if (!options.json) print_battery(battery);
    return 0;
}

}  // namespace

void add_battery(Commands& commands) {
    auto [command, options] = commands.add("battery", "Add, change or show one battery", battery_command);
    command.add_option("name", options.names, "Such as \"Drone 7\". Several take a status, a location and tags")
        ->required()
        ->type_name("NAME");
    command.add_option("--spec", options.spec, "Such as \"lipo 3s 2200mAh\"")->type_name("SPEC");
    command.add_option("--program", options.program, "What start runs on it by default")->type_name("P");
    command.add_option("--set", options.settings, "A parameter of that program")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    command
        .add_option("--auto-start", options.auto_start,
                    "Start that program when its token is read and it is plugged in")
        ->type_name("on|off");
    command.add_option("--notes", options.notes, "Any text");
    command.add_option("--rename", options.new_name, "Its new name. Its runs and tokens stay its own")
        ->type_name("NEW");
    options.shelving.add_to(command, "Set");
    command.add_option("--untag", options.removed_tags, "Remove a tag")->type_name("TAG")->allow_extra_args(false);
    command.add_flag("--take-apart", options.take_apart, "Retire this pack, and free its cells");
    command.add_option("--out", options.out_file, "Plot its life")->type_name("FILE.svg");
    command.add_flag("--delete", options.remove, "Remove it, but not its runs");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
