#include "services/logger/inventory/listing.hpp"

#include <cstring>

#include "battery/refusal.hpp"
#include "battery/spec.hpp"
#include "services/logger/inventory/shelving.hpp"

namespace cellwright::logger {
namespace {

/// Visits each row of a table with the battery that its first column names, if that is one of these.
void each_row_of(Database& database, Batteries& batteries, const std::string& select, const std::string& order,
                 const std::function<void(v1::Battery&, const SqlRow&)>& visit) {
    std::map<std::string_view, v1::Battery*> by_name;
    for (v1::Battery& battery : batteries) by_name[battery.name()] = &battery;
    const auto take = [&](const SqlRow& row) {
        if (const auto found = by_name.find(row.bytes(0)); found != by_name.end()) visit(*found->second, row);
    };
    if (batteries.size() == 1) database.run(concat(select, " WHERE battery = $1", order), {batteries[0].name()}, take);
    if (batteries.size() > 1) database.run(select + order, {}, take);
}

/// With "Cell 2" before "Cell 10".
bool comes_before(const std::string& one, const std::string& other) {
    return strverscmp(lower(one).c_str(), lower(other).c_str()) < 0;
}

}  // namespace

void fill_shelving(Database& database, Batteries& batteries) {
    each_row_of(database, batteries, "SELECT battery, tag FROM battery_tags", " ORDER BY lower(tag)",
                [](v1::Battery& battery, const SqlRow& row) { battery.add_tags(row.text(1)); });
    each_row_of(database, batteries, "SELECT battery, pack FROM pack_cells", "",
                [](v1::Battery& battery, const SqlRow& row) { battery.set_pack(row.text(1)); });
}

void fill_typed_figures(Database& database, Batteries& batteries) {
    static constexpr const char* typed = "It was typed in, and not measured here.";
    const auto fill = [](v1::Battery& battery, const SqlRow& row) {
        v1::Life& life = *battery.mutable_life();
        if (is_known(row.number(1)) && !life.has_capacity_ah()) {
            life.set_capacity_ah(row.number(1));
            life.set_health(row.number(1) / parse_battery_spec(battery.spec()).capacity_ah);
            life.set_capacity_typed(true);
            life.set_capacity_note(typed);
        }
        if (is_known(row.number(2)) && !life.has_resistance_ohm()) {
            life.set_resistance_ohm(row.number(2));
            life.set_resistance_typed(true);
            life.set_resistance_note(typed);
        }
    };
    each_row_of(database, batteries, "SELECT battery, capacity_ah, resistance_ohm FROM typed_figures", "", fill);
}

void filter_batteries(Batteries& batteries, const v1::BatteryFilter& filter) {
    const bool has_status = !filter.status().empty() && filter.status() != "all";
    const std::string status = has_status ? parse_status(filter.status()) : "";
    const auto is_unwanted = [&](const v1::Battery& battery) {
        const auto lacks = [&](const std::string& tag) {
            return std::ranges::count(battery.tags(), lower(tag), lower) == 0;
        };
        return (has_status && battery.status() != status) ||
               (filter.status().empty() && battery.status() == "retired") ||
               (!filter.location().empty() && lower(battery.location()) != lower(filter.location())) ||
               std::ranges::any_of(filter.tags(), lacks);
    };
    batteries.erase(std::ranges::remove_if(batteries, is_unwanted).begin(), batteries.end());
}

void sort_batteries(Batteries& batteries, const std::string& order) {
    static const std::vector<std::string> orders{"name", "health", "capacity", "resistance", "status", "location"};
    if (order.empty()) return;
    if (std::ranges::count(orders, order) == 0)
        throw Refusal("bad-arguments", "Batteries cannot be sorted by ", quote(order), ". ", suggest(order, orders));
    const auto figure = [&](const v1::Battery* battery) {
        const v1::Life& life = battery->life();
        if (order == "health" && life.has_health()) return life.health();
        if (order == "capacity" && life.has_capacity_ah()) return life.capacity_ah();
        return order == "resistance" && life.has_resistance_ohm() ? -life.resistance_ohm() : infinite;
    };
    const auto sort = [&](const auto& compare, const auto& key) {
        std::stable_sort(
            batteries.pointer_begin(), batteries.pointer_end(),
            [&](const v1::Battery* one, const v1::Battery* other) { return compare(key(one), key(other)); });
    };
    sort(comes_before, std::mem_fn(&v1::Battery::name));
    sort(std::less(), figure);
    if (order == "status") sort(comes_before, std::mem_fn(&v1::Battery::status));
    if (order == "location") sort(comes_before, std::mem_fn(&v1::Battery::location));
}

}  // namespace cellwright::logger
