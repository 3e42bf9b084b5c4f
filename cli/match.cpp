#include <regex>

#include "battery/analysis/matching.hpp"
#include "battery/quantity.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct MatchOptions : LoggerConnection {
    std::string pack;
    std::vector<std::string> names;
    bool json = false;
};

std::vector<TestedCell> tested_cells(const MatchOptions& options) {
    client::HistoryClient logger = options.connect();
    const v1::ListBatteriesResponse list = logger.call(&HistoryStub::ListBatteries, {});
    for (const std::string& name : options.names) {
        // The logger words the refusal of a name that it lacks.
        if (std::ranges::find(list.batteries(), name, &v1::Battery::name) == list.batteries().end())
            read_battery(logger, name);
    }
    std::vector<TestedCell> cells;
    std::set<std::string> chemistries;
    for (const v1::Battery& battery : list.batteries()) {
        const bool named = std::ranges::find(options.names, battery.name()) != options.names.end();
        const BatterySpec spec = parse_battery_spec(battery.spec());
        const v1::Life& life = battery.life();
        const bool usable = spec.series == 1 && life.has_capacity_ah();
        if (named && !usable)
            throw Refusal("bad-battery", quote(battery.name()),
                          " is no single cell with a measured capacity. Run capacity-test on it.");
        if (!usable || (!named && !options.names.empty())) continue;
        for (const std::string& warning : life.warnings())
            print_note(CW_LOG_WARNING, concat(battery.name(), ": ", warning));
        chemistries.emplace(spec.chemistry->name);
        cells.push_back(
            {battery.name(), life.capacity_ah(), life.has_resistance_ohm() ? life.resistance_ohm() : unknown});
    }
    if (chemistries.size() > 1)
        throw Refusal("bad-battery", "The cells are ", join({chemistries.begin(), chemistries.end()}, " and "),
                      ", which no pack may mix. Name those to use.");
    return cells;
}

std::vector<std::string> names_of(const std::vector<TestedCell>& cells) {
    std::vector<std::string> names;
    std::ranges::transform(cells, std::back_inserter(names), &TestedCell::name);
    return names;
}

int match(const MatchOptions& options) {
    const std::string pack = lower(options.pack).substr(0, 20);
    std::smatch counts;
    if (!std::regex_match(pack, counts, std::regex("([1-9][0-9]{0,2})s(?:([1-9][0-9]{0,2})p)?")))
        throw Refusal("bad-arguments", quote(options.pack), " is no pack, such as 4s2p.");
    const Matching matching =
        match_cells(tested_cells(options), std::stoul(counts[1]), counts[2].matched ? std::stoul(counts[2]) : 1);
    Json groups = Json::array();
    std::vector<Row> rows{{"GROUP", "CAPACITY", "RESISTANCE", "CELLS"}};
    for (const CellGroup& group : matching.groups) {
        groups.push_back({{"cells", names_of(group.cells)},
                          {"capacity_ah", group.capacity_ah()},
                          {"resistance_ohm", group.resistance_ohm()}});
        rows.push_back(
            {concat(rows.size()), ampere_hours(group.capacity_ah()),
             is_known(group.resistance_ohm()) ? format_quantity(group.resistance_ohm(), Dimension::resistance) : "",
             join(names_of(group.cells))});
    }
    const auto [least, most] = std::ranges::minmax_element(matching.groups, {}, &CellGroup::capacity_ah);
    const double spread_ah = most->capacity_ah() - least->capacity_ah();
    if (options.json) {
        print_json({{"groups", groups}, {"spread_ah", spread_ah}, {"spare", names_of(matching.spare)}});
        return 0;
    }
    std::cout << join(aligned(rows), "\n") << "\n\nThe groups are within " << ampere_hours(spread_ah) << "."
              << (matching.spare.empty() ? "" : " Spare: " + join(names_of(matching.spare)) + ".") << '\n';
    return 0;
}

}  // namespace

void add_match(Commands& commands) {
    auto [command, options] = commands.add("match", "Sort tested cells into a pack with even groups", match);
    command.add_option("pack", options.pack, "Such as 4s2p")->required()->type_name("NsMp");
    command.add_option("cells", options.names, "By default, every single cell with a measured capacity")
        ->type_name("NAME");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
