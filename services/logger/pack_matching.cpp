#include "services/logger/pack_matching.hpp"

#include <set>

#include "battery/analysis/matching.hpp"
#include "battery/quantity.hpp"
#include "battery/spec.hpp"
#include "proto/client/client.hpp"
#include "services/logger/batteries.hpp"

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

std::vector<TestedCell> tested_cells(const v1::ListBatteriesResponse& list, const std::set<std::string>& names,
                                     v1::MatchCellsResponse& response) {
    std::vector<TestedCell> cells;
    std::set<std::string> found_chemistries;
    for (const v1::Battery& battery : list.batteries()) {
        const bool named = names.contains(battery.name());
        const BatterySpec spec = parse_battery_spec(battery.spec());
        const v1::Life& life = battery.life();
        const bool usable = spec.series == 1 && life.has_capacity_ah() && !life.has_capacity_range_ah();
        if (named && !usable)
            throw Refusal("bad-battery", quote(battery.name()),
                          " is no single cell with a measured capacity. Run capacity-test on it.");
        if (!usable || (!named && !names.empty())) continue;
        for (const std::string& warning : life.warnings()) response.add_warnings(concat(battery.name(), ": ", warning));
        found_chemistries.emplace(spec.chemistry->name);
        cells.push_back(
            {battery.name(), life.capacity_ah(), life.has_resistance_ohm() ? life.resistance_ohm() : unknown});
    }
    if (found_chemistries.size() > 1)
        throw Refusal("bad-battery", "The cells are ",
                      join({found_chemistries.begin(), found_chemistries.end()}, " and "),
                      ", which no pack may mix. Name those to use.");
    return cells;
}

}  // namespace

v1::MatchCellsResponse match_pack(Database& database, const v1::MatchCellsRequest& request, double now_unix_s) {
    const auto [series, parallel] = parse_pack(request.pack());
    const std::set<std::string> names(request.cells().begin(), request.cells().end());
    for (const std::string& name : names) check_battery_exists(database, name);
    v1::MatchCellsResponse response;
    const Matching matching =
        match_cells(tested_cells(list_batteries(database, {}, now_unix_s), names, response), series, parallel);
    for (const CellGroup& group : matching.groups) {
        v1::MatchedGroup& added = *response.add_groups();
        for (const TestedCell& cell : group.cells) added.add_cells(cell.name);
        added.set_capacity_ah(group.capacity_ah());
        client::set_known(added, &v1::MatchedGroup::set_resistance_ohm, group.resistance_ohm());
    }
    const auto [least, most] = std::ranges::minmax_element(matching.groups, {}, &CellGroup::capacity_ah);
    response.set_spread_ah(most->capacity_ah() - least->capacity_ah());
    for (const TestedCell& cell : matching.spare) response.add_spare(cell.name);
    return response;
}

}  // namespace cellwright::logger
