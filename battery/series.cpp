#include "battery/series.hpp"

#include <algorithm>

#include "battery/encoding.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

constexpr size_t longest_series_name = 64;
constexpr size_t longest_series_unit = 16;

}  // namespace

bool is_valid_series(std::string_view name, std::string_view unit) {
    constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyz";
    const auto is_made_of = [letters](std::string_view text, std::string_view others) {
        return std::ranges::all_of(text, [&](char each) {
            return letters.find(each) != std::string_view::npos || others.find(each) != std::string_view::npos;
        });
    };
    return !name.empty() && name.size() <= longest_series_name && is_made_of(name.substr(0, 1), "") &&
           is_made_of(name, "0123456789_") && !unit.empty() && unit.size() <= longest_series_unit &&
           is_made_of(unit, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789%/^.-");
}

std::string set_series(SeriesValues& values, std::string_view name, std::string_view unit, double value, size_t most) {
    if (!std::isfinite(value)) value = unknown;
    if (const auto found = std::ranges::find(values, name, &SeriesValue::name); found != values.end()) {
        if (found->unit != unit) return concat("The series ", name, " has the unit ", found->unit, ", and keeps it.");
        found->value = value;
        return "";
    }
    if (!is_valid_series(name, unit)) {
        return concat("The series ", quote(printable(name.substr(0, 100))), " in ",
                      quote(printable(unit.substr(0, 100))), " is not recorded. A name has up to ", longest_series_name,
                      " lower-case letters, digits and underscores, and starts with a letter. A unit has up to ",
                      longest_series_unit, " letters, digits and any of %/^.-, such as degC or mA/g.");
    }
    if (values.size() >= most)
        return concat("The series ", name, " is not recorded, because there are ", most, " already.");
    values.push_back({std::string(name), std::string(unit), value});
    return "";
}

void merge_series(SeriesValues& values, const SeriesValues& more) {
    for (const SeriesValue& each : more) {
        if (std::ranges::find(values, each.name, &SeriesValue::name) == values.end()) values.push_back(each);
    }
}

}  // namespace cellwright
