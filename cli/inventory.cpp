#include "cli/inventory.hpp"

#include "cli/table.hpp"

namespace cellwright::cli {

void ShelvingOptions::add_to(CLI::App& command, const std::string& verb) {
    command.add_option("--status", status, verb + " this status: in-use, testing, rejected, in-pack or retired")
        ->type_name("STATUS");
    command.add_option("--location", location, verb + " this location")->type_name("PLACE");
    command.add_option("--tag", tags, verb + " this tag")->type_name("TAG")->allow_extra_args(false);
}

v1::UpdateBatteriesRequest ShelvingOptions::as_change() const {
    v1::UpdateBatteriesRequest change;
    if (status) change.set_status(printable(*status));
    if (location) change.set_location(printable(trim(*location)));
    for (const std::string& tag : tags) change.add_add_tags(printable(trim(tag)));
    return change;
}

v1::BatteryFilter ShelvingOptions::as_filter() const {
    const v1::UpdateBatteriesRequest given = as_change();
    v1::BatteryFilter filter;
    filter.set_status(given.status());
    filter.set_location(given.location());
    *filter.mutable_tags() = given.add_tags();
    return filter;
}

std::string text_if(bool known, double value, Dimension dimension) {
    return known ? format_quantity(value, dimension) : "";
}

std::string capacity_text(const v1::Life& life) {
    return concat(life.has_capacity_range_ah() ? "about " : "",
                  text_if(life.has_capacity_ah(), life.capacity_ah(), Dimension::charge),
                  life.capacity_typed() ? " (typed)" : "");
}

std::string resistance_text(const v1::Life& life) {
    return text_if(life.has_resistance_ohm(), life.resistance_ohm(), Dimension::resistance) +
           (life.resistance_typed() ? " (typed)" : "");
}

std::string groups_table(const google::protobuf::RepeatedPtrField<v1::MatchedGroup>& groups) {
    std::vector<Row> rows{{"GROUP", "CAPACITY", "RESISTANCE", "CELLS"}};
    for (const v1::MatchedGroup& group : groups) {
        rows.push_back({concat(rows.size()), ampere_hours(group.capacity_ah()),
                        text_if(group.has_resistance_ohm(), group.resistance_ohm(), Dimension::resistance),
                        join({group.cells().begin(), group.cells().end()})});
    }
    return join(aligned(rows), "\n");
}

}  // namespace cellwright::cli
