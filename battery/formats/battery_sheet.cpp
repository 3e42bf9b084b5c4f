#include "battery/formats/battery_sheet.hpp"

#include <algorithm>

#include "battery/encoding.hpp"
#include "battery/formats/delimited.hpp"
#include "battery/formats/headings.hpp"
#include "battery/formats/written_number.hpp"
#include "battery/quantity.hpp"

namespace cellwright {
namespace {

constexpr size_t role_count = static_cast<size_t>(SheetRole::none);

/// For each role, as `key_of` gives them, the surest first.
constexpr std::array<std::string_view, role_count> sheet_names{
    "name batteryname cellname id batteryid cellid battery label cell serial serialnumber cellno cellnumber number no "
    "nr pack",
    "spec specification batteryspec",
    "chemistry chem type batterytype celltype",
    "cells series cellcount s",
    "ratedcapacity nominalcapacity designcapacity rating rated nominal",
    "capacity measuredcapacity testedcapacity dischargecapacity actualcapacity cap kapazitt mah ah",
    "resistance internalresistance ir esr dcir ri innenwiderstand mohm",
    "status",
    "location place storage box shelf",
    "tags tag",
    "notes note comments comment remarks",
};

/// A heading without its unit, and that unit.
std::pair<std::string, std::string> parts_of_heading(const std::string& text, std::string_view name) {
    const Heading heading(text);
    if (heading.whole == name && !heading.unit_is_set_off)
        return {heading.whole, name.ends_with("ah") || name == "mohm" ? text : ""};
    const std::string unit(trim(heading.unit.value_or("")));
    const std::string key = key_of(unit);
    const bool is_unit = key.ends_with("ah") || key.find("ohm") != std::string::npos || unit.ends_with("\u03A9") ||
                         unit.ends_with("\u2126");
    if (heading.unit_is_set_off && unit == "%") return {};
    return heading.unit_is_set_off || is_unit ? std::pair(heading.key, unit) : std::pair(heading.whole, std::string());
}

/// Unknown if it is no unit of that role. People write "MAH" and "MOhm" for thousandths.
double scale_of_sheet_unit(SheetRole role, std::string_view unit) {
    const std::string key = key_of(unit);
    if (role != SheetRole::resistance) return scale_of(Role::counter, unit);
    if (key == "m" || key == "mo" || key == "mr" || key.starts_with("mohm") || key.starts_with("milliohm")) return 1e-3;
    if (key == "uohm" || trim(unit).starts_with("\u00B5") || trim(unit).starts_with("\u03BC")) return 1e-6;
    return key.starts_with("ohm") || unit.ends_with("\u03A9") || unit.ends_with("\u2126") ? 1 : unknown;
}

/// As a decimal, and also with its marks as separators of thousands if it may have those.
std::vector<double> numbers_in(std::string digits) {
    std::vector<double> numbers;
    if (const double plain = parse_written_number(digits).value; is_known(plain)) numbers.push_back(plain);
    const size_t mark = digits.find_first_of(".,'");
    const bool is_grouped = mark > 0 && mark <= 3 && digits[0] != '0' &&
                            std::min(digits.find_first_not_of("0123456789", mark + 1), digits.size()) == mark + 4;
    if (!is_grouped) return numbers;
    std::erase(digits, char{digits[mark]});
    if (const double grouped = parse_written_number(digits).value; is_known(grouped)) numbers.push_back(grouped);
    return numbers;
}

double nearest_in_ratio(const std::vector<double>& values, double usual) {
    return std::ranges::min(values, {}, [usual](double value) { return std::abs(std::log(value / usual)); });
}

}  // namespace

std::string_view name_of(SheetRole role) {
    constexpr std::array<std::string_view, role_count + 1> names{"name",     "spec",     "chemistry",  "cells",
                                                                 "rating",   "capacity", "resistance", "status",
                                                                 "location", "tags",     "notes",      ""};
    return names.at(static_cast<size_t>(role));
}

BatterySheet::BatterySheet(std::string_view text, const std::string& name) {
    constexpr size_t most_title_lines = 100;
    constexpr size_t most_rows = 20'000;
    char delimiter = 0;
    size_t line = 1;
    while (!text.empty() && delimiter == 0 && line <= most_title_lines) {
        for (const char each : std::string_view("\t;,|")) {
            std::string_view rest = text;
            if (delimiter == 0 && take_header(take_record(rest, each, false).fields)) delimiter = each;
        }
        line += take_record(text, delimiter == 0 ? ',' : delimiter, false).lines;
    }
    if (delimiter == 0) {
        throw Refusal("bad-file", name,
                      " is no sheet of batteries: no row has the headings Name and at least one of Spec, ",
                      "Capacity, Resistance, Status, Location, Tags and Notes.");
    }
    while (!text.empty()) {
        Record record = take_record(text, delimiter, true);
        if (record.is_unclosed) throw Refusal("bad-file", name, ":", line, ": a quote opens here and is never closed.");
        const bool is_blank = std::ranges::all_of(
            record.fields, [](const std::string& field) { return field.find_first_not_of('-') == std::string::npos; });
        if (!is_blank && record.fields != headings_ && !take_other_row(record.fields))
            rows_.push_back({line, std::move(record.fields)});
        if (rows_.size() > most_rows) throw Refusal("bad-file", name, " has more than ", most_rows, " rows.");
        line += record.lines;
    }
}

bool BatterySheet::take_other_row(const std::vector<std::string>& fields) {
    const std::string name = key_of(text({0, fields}, SheetRole::name));
    const auto is_unit = [&](size_t column) {
        const SheetRole role = roles_[column];
        return role >= SheetRole::rating && role <= SheetRole::resistance && column < fields.size() &&
               fields[column].find_first_of("0123456789") == std::string::npos &&
               is_known(scale_of_sheet_unit(role, fields[column]));
    };
    bool has_units = false;
    for (size_t column = 0; rows_.empty() && name.empty() && column < roles_.size(); ++column) {
        if (!is_unit(column)) continue;
        if (!Heading(headings_[column]).unit_is_set_off) headings_[column] += concat(" (", fields[column], ")");
        has_units = true;
    }
    const bool is_sum = name == "total" || name == "totals" || name == "sum" || name == "average";
    return has_units || (is_sum && text({0, fields}, SheetRole::spec).empty());
}

bool BatterySheet::take_header(const std::vector<std::string>& fields) {
    constexpr size_t most_columns = 300;
    if (fields.size() > most_columns) return false;
    headings_ = fields;
    roles_.assign(fields.size(), SheetRole::none);
    for (size_t role = 0; role < role_count; ++role) {
        for (const std::string_view name : split(sheet_names.at(role), ' ')) {
            for (size_t index = 0; index < fields.size() && column_of(static_cast<SheetRole>(role)) == fields.size();
                 ++index) {
                const bool is_number_sign = name == "nr" && fields[index] == "#";
                if (roles_[index] == SheetRole::none &&
                    (is_number_sign || parts_of_heading(plain_typography(fields[index]), name).first == name))
                    roles_[index] = static_cast<SheetRole>(role);
            }
        }
    }
    return column_of(SheetRole::name) < fields.size() &&
           std::ssize(fields) - std::ranges::count(roles_, SheetRole::none) > 1;
}

size_t BatterySheet::column_of(SheetRole role) const {
    return static_cast<size_t>(std::ranges::find(roles_, role) - roles_.begin());
}

std::string BatterySheet::text(const Row& row, SheetRole role) const {
    const size_t column = column_of(role);
    if (column >= std::min(row.fields.size(), roles_.size())) return "";
    std::string field = without_formula_guard(row.fields[column]);
    if (role == SheetRole::name || role >= SheetRole::location) return field;
    constexpr std::array nothings{"-", "--", "?", "n/a", "#n/a", "na", "nan", "none", "null"};
    return std::ranges::count(nothings, lower(field)) > 0 ? "" : std::string(trim(plain_typography(field)));
}

void BatterySheet::check_width(const Row& row) const {
    const auto beyond = std::span(row.fields).subspan(std::min(headings_.size(), row.fields.size()));
    if (!std::ranges::all_of(beyond, &std::string::empty))
        throw Refusal(
            "bad-battery",
            "The row has more fields than there are headings. Put quotes around a field that holds a separator.");
}

std::vector<double> BatterySheet::readings(const Row& row, SheetRole role) const {
    const std::string field = text(row, role);
    const size_t unit_at = field.find_last_of("0123456789") + 1;
    const std::string& heading = headings_[column_of(role)];
    std::string unit(trim(field.substr(unit_at)));
    if (unit.empty()) unit = parts_of_heading(plain_typography(heading), key_of(heading)).second;
    const bool is_unit_given = unit_at < field.size() || is_known(scale_of_sheet_unit(role, unit));
    std::vector<double> values;
    for (const double number : numbers_in(std::string(trim(field.substr(0, unit_at))))) {
        for (const double scale :
             is_unit_given ? std::vector{scale_of_sheet_unit(role, unit)} : std::vector{1.0, 1e-3}) {
            if (number * scale >= 0) values.push_back(number * scale);
        }
    }
    if (values.empty()) {
        throw Refusal("bad-battery", quote(field), " under ", quote(heading), " is no ", name_of(role), ", such as ",
                      role == SheetRole::resistance ? "45 mOhm." : "2450 mAh.");
    }
    return values;
}

std::optional<BatterySpec> BatterySheet::spec(const Row& row) const {
    if (const std::string whole = text(row, SheetRole::spec); !whole.empty()) return parse_counted_spec(whole);
    const std::string chemistry = text(row, SheetRole::chemistry);
    if (is_battery_spec(chemistry)) return parse_counted_spec(chemistry);
    if (chemistry.empty() || text(row, SheetRole::rating).empty()) return std::nullopt;
    const std::string cells = text(row, SheetRole::cells);
    if (cells.empty())
        throw Refusal("bad-battery", "It has a chemistry and a rating, but no number of cells in series.");
    const std::vector<double> ratings_ah = readings(row, SheetRole::rating);
    // A rating sets the currents, so it is never guessed: 100 may be mAh or Ah.
    std::vector<double> possible_ah;
    std::ranges::copy_if(ratings_ah, std::back_inserter(possible_ah),
                         [](double each_ah) { return each_ah >= 0.02 && each_ah < 1000; });
    if (ratings_ah.size() > 1 && possible_ah.size() != 1)
        throw Refusal("bad-battery", "The rating ", quote(text(row, SheetRole::rating)),
                      " is in doubt. Write it with its unit, such as 2500 mAh.");
    const double rating_ah = ratings_ah.size() == 1 ? ratings_ah[0] : possible_ah[0];
    return parse_counted_spec(concat(chemistry, " ", cells, is_number_like(cells) ? "s " : " ", rating_ah, "Ah"));
}

double BatterySheet::capacity_ah(const Row& row, const BatterySpec& spec) const {
    if (text(row, SheetRole::capacity).empty()) return unknown;
    std::vector<double> values_ah = readings(row, SheetRole::capacity);
    const double least_ah = std::ranges::min(values_ah);
    std::erase_if(values_ah, [&](double each_ah) { return each_ah > 1.5 * spec.capacity_ah; });
    if (values_ah.empty()) {
        throw Refusal("bad-battery", "A capacity of ", ampere_hours(least_ah), " is far above its rating, ",
                      ampere_hours(spec.capacity_ah), ". Check the unit and the spec.");
    }
    return std::ranges::max(values_ah);
}

double BatterySheet::resistance_ohm(const Row& row, const BatterySpec& spec) const {
    if (text(row, SheetRole::resistance).empty()) return unknown;
    const double usual_ohm = spec.series * spec.typical_cell_ohm();
    const double resistance_ohm = nearest_in_ratio(readings(row, SheetRole::resistance), usual_ohm);
    if (resistance_ohm < usual_ohm / 100 || resistance_ohm > 300 * usual_ohm) {
        throw Refusal("bad-battery", "A resistance of ", format_quantity(resistance_ohm, Dimension::resistance),
                      " is not plausible for ", to_string(spec), ". Check the unit.");
    }
    return resistance_ohm;
}

}  // namespace cellwright
