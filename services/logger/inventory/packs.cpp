#include "services/logger/inventory/packs.hpp"

#include <set>

#include "battery/analysis/matching.hpp"
#include "battery/quantity.hpp"
#include "battery/spec.hpp"
#include "proto/client/client.hpp"
#include "services/logger/batteries.hpp"
#include "services/logger/inventory/shelving.hpp"

namespace cellwright::logger {
namespace {

/// The counts in series and in parallel, from "4s2p" or "4s".
std::pair<size_t, size_t> parse_pack(const std::string& text) {
    const std::string pack = lower(text);
    const auto count_in = [](std::string_view digits) -> size_t {
        const bool is_count = !digits.empty() && digits.size() <= 3 && digits.front() != '0' &&
                              digits.find_first_not_of("0123456789") == std::string_view::npos;
        return is_count ? std::stoul(std::string(digits)) : 0;
    };
    const size_t mark = pack.find('s');
    const std::string rest = mark == std::string::npos ? "?" : pack.substr(mark + 1);
    const size_t series = count_in(pack.substr(0, mark));
    const size_t parallel = rest.ends_with('p') ? count_in(rest.substr(0, rest.size() - 1)) : size_t{rest.empty()};
    if (series == 0 || parallel == 0) throw Refusal("bad-arguments", quote(text), " is no pack, such as 4s2p.");
    return {series, parallel};
}

bool is_tested_cell(const v1::Battery& battery) {
    const v1::Life& life = battery.life();
    return parse_battery_spec(battery.spec()).series == 1 && life.capacity_ah() > 0 && !life.has_capacity_range_ah();
}

/// Why a tested cell must go into no pack, or an empty text.
std::string objection_to(const v1::Battery& cell) {
    if (!cell.pack().empty()) return concat("in the pack ", quote(cell.pack()));
    if (cell.status() == "in-pack") return "in a pack";
    if (cell.status() == "retired" || cell.status() == "rejected") return cell.status();
    return cell.life().leaks() ? "leaky" : "";
}

v1::Battery named_cell(Database& database, const std::string& name, double now_unix_s) {
    if (name.empty()) throw Refusal("bad-battery", "A cell's name is empty.");
    v1::Battery cell = list_batteries(database, {.name = name}, now_unix_s).batteries(0);
    if (!is_tested_cell(cell))
        throw Refusal("bad-battery", quote(name),
                      " is no single cell with a measured capacity. Run capacity-test on it.");
    if (const std::string objection = objection_to(cell); !objection.empty())
        throw Refusal("bad-battery", quote(name), " is ", objection, ", so it cannot go into this pack.");
    return cell;
}

TestedCell figures_of(const v1::Battery& cell) {
    const v1::Life& life = cell.life();
    return {cell.name(), life.capacity_ah(), life.has_resistance_ohm() ? life.resistance_ohm() : unknown};
}

void check_and_warn(const std::vector<v1::Battery>& cells, v1::MatchCellsResponse& response) {
    std::set<std::string> found_chemistries;
    size_t typed = 0;
    for (const v1::Battery& cell : cells) {
        for (const std::string& warning : cell.life().warnings())
            response.add_warnings(concat(cell.name(), ": ", warning));
        found_chemistries.emplace(parse_battery_spec(cell.spec()).chemistry->name);
        typed += cell.life().capacity_typed() ? 1 : 0;
    }
    if (typed > 0)
        response.add_warnings(concat("The capacity of ", typed, " cell(s) was typed in, and not measured here."));
    if (found_chemistries.size() > 1)
        throw Refusal("bad-battery", "The cells are ",
                      join({found_chemistries.begin(), found_chemistries.end()}, " and "),
                      ", which no pack may mix. Name those to use.");
}

void add_group(google::protobuf::RepeatedPtrField<v1::MatchedGroup>& groups, const CellGroup& group) {
    v1::MatchedGroup& added = *groups.Add();
    for (const TestedCell& cell : group.cells) added.add_cells(cell.name);
    added.set_capacity_ah(group.capacity_ah());
    client::set_known(added, &v1::MatchedGroup::set_resistance_ohm, group.resistance_ohm());
}

void set_groups(v1::MatchCellsResponse& response, const std::vector<CellGroup>& groups) {
    for (const CellGroup& group : groups) add_group(*response.mutable_groups(), group);
    const auto [least, most] = std::ranges::minmax_element(groups, {}, &CellGroup::capacity_ah);
    response.set_spread_ah(most->capacity_ah() - least->capacity_ah());
}

BatterySpec spec_of_pack(const std::vector<CellGroup>& groups, const std::vector<v1::Battery>& cells) {
    const size_t parallel = groups[0].cells.size();
    const double capacity_ah = std::ranges::min(groups, {}, &CellGroup::capacity_ah).capacity_ah();
    BatterySpec pack =
        parse_counted_spec(concat(parse_battery_spec(cells[0].spec()).chemistry->name, " ", groups.size(), "s",
                                  parallel, "p ", std::llround(1e3 * capacity_ah), "mAh"));
    const auto keep_lower = [](double& limit, double other) { limit = other < limit * (1 - 1e-9) ? other : limit; };
    for (const v1::Battery& battery : cells) {
        const BatterySpec cell = parse_battery_spec(battery.spec());
        keep_lower(pack.full_v, cell.full_v);
        pack.empty_v = std::max(pack.empty_v, cell.empty_v);
        keep_lower(pack.envelope.max_temperature_c, cell.envelope.max_temperature_c);
        keep_lower(pack.envelope.max_charge_a, static_cast<double>(parallel) * cell.envelope.max_charge_a);
        keep_lower(pack.envelope.max_discharge_a, static_cast<double>(parallel) * cell.envelope.max_discharge_a);
    }
    return pack;
}

}  // namespace

v1::MatchCellsResponse match_pack(Database& database, const v1::MatchCellsRequest& request, double now_unix_s) {
    const auto [series, parallel] = parse_pack(request.pack());
    v1::MatchCellsResponse response;
    std::vector<v1::Battery> cells;
    for (const std::string& name : std::set<std::string>(request.cells().begin(), request.cells().end()))
        cells.push_back(named_cell(database, name, now_unix_s));
    if (cells.empty()) {
        const v1::ListBatteriesResponse list = list_batteries(database, {.filter = request.filter()}, now_unix_s);
        for (const v1::Battery& battery : list.batteries()) {
            const std::string objection = objection_to(battery);
            if (is_tested_cell(battery) && objection.empty()) cells.push_back(battery);
            if (is_tested_cell(battery) && objection == "leaky")
                response.add_warnings(concat(battery.name(), " is left out, because it leaks."));
        }
    }
    check_and_warn(cells, response);
    std::vector<TestedCell> figures(cells.size());
    std::ranges::transform(cells, figures.begin(), figures_of);
    const Matching matching = match_cells(figures, series, parallel);
    set_groups(response, matching.groups);
    for (const TestedCell& cell : matching.spare) response.add_spare(cell.name);
    return response;
}

v1::CommitPackResponse commit_pack(Database& database, const v1::CommitPackRequest& request, double now_unix_s) {
    std::vector<CellGroup> groups;
    std::vector<v1::Battery> cells;
    std::set<std::string> names;
    for (const v1::MatchedGroup& group : request.groups()) {
        if (group.cells().empty() || group.cells_size() != request.groups(0).cells_size())
            throw Refusal("bad-arguments", "Each group of a pack needs the same number of cells, and at least one.");
        groups.emplace_back();
        for (const std::string& name : group.cells()) {
            if (!names.insert(name).second) throw Refusal("bad-arguments", quote(name), " is in the pack twice.");
            groups.back().cells.push_back(figures_of(cells.emplace_back(named_cell(database, name, now_unix_s))));
        }
    }
    if (cells.size() < 2) throw Refusal("bad-arguments", "A pack has at least two cells.");
    v1::CommitPackResponse response;
    check_and_warn(cells, *response.mutable_pack());
    set_groups(*response.mutable_pack(), groups);
    response.set_spec(to_string(spec_of_pack(groups, cells)));
    response.mutable_cells()->Add(cells.begin(), cells.end());
    if (request.preview()) return response;

    v1::Battery pack;
    pack.set_name(request.name());
    pack.set_spec(response.spec());
    save_battery(database, pack, true);
    for (size_t index = 0; index < cells.size(); ++index) {
        const v1::Battery& cell = cells[index];
        database.run("INSERT INTO pack_cells VALUES ($1, $2, $3, $4)",
                     {cell.name(), pack.name(), index / groups[0].cells.size(), cell.status()});
        database.run("UPDATE batteries SET status = 'in-pack' WHERE name = $1", {cell.name()});
    }
    return response;
}

v1::TakePackApartResponse take_pack_apart(Database& database, const std::string& name) {
    check_battery_exists(database, name);
    check_is_in_no_pack(database, name);
    v1::TakePackApartResponse response;
    for (const std::string& cell : free_cells(database, name)) response.add_cells(cell);
    if (response.cells().empty()) throw Refusal("bad-battery", quote(name), " is no pack whose cells are known.");
    database.run("UPDATE batteries SET status = 'retired' WHERE name = $1", {name});
    return response;
}

void fill_groups(Database& database, v1::Battery& pack, double now_unix_s) {
    std::vector<std::pair<int64_t, std::string>> places;
    database.run("SELECT series_place, battery FROM pack_cells WHERE pack = $1 ORDER BY battery", {pack.name()},
                 [&](const SqlRow& row) { places.emplace_back(row.whole(0), row.text(1)); });
    std::map<int64_t, CellGroup> groups;
    for (const auto& [place, cell] : places)
        groups[place].cells.push_back(figures_of(list_batteries(database, {.name = cell}, now_unix_s).batteries(0)));
    for (const auto& [place, group] : groups) add_group(*pack.mutable_groups(), group);
}

}  // namespace cellwright::logger
