#include "battery/formats/delimited.hpp"
#include "services/logger/batteries.hpp"
#include "services/logger/inventory/sheets.hpp"

namespace cellwright::logger {

std::string export_batteries(Database& database, const v1::BatteryFilter& filter, double now_unix_s) {
    // The mark tells a spreadsheet that it is UTF-8.
    std::string sheet =
        "\xEF\xBB\xBFName,Spec,Status,Location,Tags,Capacity (mAh),Capacity is,Estimated capacity (mAh),Health (%),"
        "Resistance (mOhm),Resistance is,Cycles,In pack,Notes\n";
    const auto figure = [](bool is_there, double value, double per_unit) {
        return is_there ? concat(std::round(100 * value / per_unit) / 100) : "";
    };
    const auto source = [](bool is_there, bool is_typed) {
        if (!is_there) return "";
        return is_typed ? "typed in" : "measured";
    };
    const v1::ListBatteriesResponse list = list_batteries(database, {.filter = filter}, now_unix_s);
    for (const v1::Battery& battery : list.batteries()) {
        const v1::Life& life = battery.life();
        // An estimate has a column of its own, so that it never comes back as a figure that somebody typed.
        const bool is_estimate = life.has_capacity_range_ah();
        const bool has_capacity = life.has_capacity_ah() && !is_estimate;
        sheet += join({text_field(battery.name()), text_field(battery.spec()), battery.status(),
                       text_field(battery.location()), text_field(join({battery.tags().begin(), battery.tags().end()})),
                       figure(has_capacity, life.capacity_ah(), 1e-3), source(has_capacity, life.capacity_typed()),
                       figure(is_estimate, life.capacity_ah(), 1e-3), figure(has_capacity, life.health(), 0.01),
                       figure(life.has_resistance_ohm(), life.resistance_ohm(), 1e-3),
                       source(life.has_resistance_ohm(), life.resistance_typed()), figure(true, life.cycles(), 1),
                       text_field(battery.pack()), text_field(battery.notes())},
                      ",") +
                 "\n";
    }
    return sheet;
}

}  // namespace cellwright::logger
