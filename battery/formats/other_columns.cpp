#include "battery/formats/other_columns.hpp"

#include <algorithm>

#include "battery/formats/bdf_writer.hpp"

namespace cellwright {
namespace {

constexpr size_t most_log_series = 2 * most_series;

std::optional<Column> find_cell(const std::vector<Heading>& headings, size_t cell) {
    const std::string number = std::to_string(cell);
    for (const std::string& name :
         {"cell" + number, "cell" + number + "voltage", "cellvoltage" + number, "voltagecell" + number,
          "vcell" + number, "lipo" + number, "zelle" + number, "zellenspannung" + number, "spannungzelle" + number}) {
        for (size_t index = 0; index < headings.size(); ++index) {
            if (const auto column = headings[index].match(index, Role::voltage, name)) return column;
        }
    }
    return std::nullopt;
}

/// Whether it only counts rows, or follows from the time, the voltage and the current.
bool is_derived(const Heading& heading) {
    const std::string key = key_of(heading.label);
    const auto is_part = [&](std::string_view part) { return key.find(part) != std::string::npos; };
    static const auto parts = split("time date index datapoint record cycle step capacity energy dqdv dvdq dvdt", ' ');
    static const auto names = split("rec no n id row line dataset loopiteration jumpto power p", ' ');
    const std::string unit = key_of(heading.unit_is_set_off ? heading.unit.value_or("") : "");
    return std::ranges::any_of(parts, is_part) || std::ranges::find(names, key) != names.end() ||
           unit.ends_with("wh") || unit.ends_with("ah");
}

std::string series_name_of(const Heading& heading, size_t index) {
    std::string name;
    for (const char letter : lower(heading.label).substr(0, 50)) {
        const bool is_plain = (letter >= 'a' && letter <= 'z') || (letter >= '0' && letter <= '9');
        if (is_plain || (!name.empty() && name.back() != '_')) name += is_plain ? letter : '_';
    }
    if (name.ends_with('_')) name.pop_back();
    if (name.empty()) return concat("column_", index + 1);
    return name.front() <= '9' ? "n" + name : name;
}

std::string series_unit_of(const Heading& heading) {
    std::string unit(trim(heading.unit_is_set_off ? heading.unit.value_or("") : ""));
    for (const auto& [sign, letters] :
         {std::pair("\u00B0", "deg"), std::pair("\u2103", "degC"), std::pair("\u00B5", "u"), std::pair("\u03BC", "u"),
          std::pair("\u03A9", "Ohm"), std::pair("\u2126", "Ohm"), std::pair("\u00B2", "^2")}) {
        if (const size_t at = unit.find(sign); at != std::string::npos)
            unit.replace(at, std::string_view(sign).size(), letters);
    }
    return is_valid_series("any", unit) ? unit : "1";
}

void add_series(Layout& layout, Layout::Series series) {
    const auto is_taken = [&](const Layout::Series& other) { return other.named.name == series.named.name; };
    if (!series.is_own && std::ranges::any_of(layout.series, is_taken))
        series.named.name += concat("_", series.column.index + 1);
    if (layout.series.size() < most_log_series && is_valid_series(series.named.name, series.named.unit) &&
        std::ranges::none_of(layout.series, is_taken))
        layout.series.push_back(std::move(series));
}

/// Whether it is one of those that BdfWriter adds to the format.
bool take_own_column(Layout& layout, size_t index) {
    std::string_view heading = layout.header[index];
    if (heading == suspect_heading) layout.suspect = {index};
    const size_t mark = heading.find(unit_mark, series_heading_start.size());
    if (!heading.starts_with(series_heading_start) || mark == std::string_view::npos) return heading == suspect_heading;
    const std::string unit(heading.substr(mark + unit_mark.size()));
    heading = heading.substr(series_heading_start.size(), mark - series_heading_start.size());
    add_series(layout, {{index}, {std::string(heading), unit}, true});
    return true;
}

}  // namespace

void find_other_columns(Layout& layout, const std::vector<Heading>& headings) {
    while (const std::optional<Column> cell = find_cell(headings, layout.cells.size() + 1))
        layout.cells.push_back(*cell);
    for (size_t index = 0; index < headings.size(); ++index) {
        const auto is_this = [index](const Column& column) { return column.index == index; };
        const Heading& heading = headings[index];
        // Of a format without a header, only the columns with a unit are understood.
        const bool is_understood = layout.format->header.empty() || heading.unit_is_set_off;
        if (take_own_column(layout, index) || layout.header[index].empty() || !is_understood || is_derived(heading) ||
            is_number_like(layout.header[index]) || is_this(layout.channel) ||
            std::ranges::any_of(layout.columns, is_this) || std::ranges::any_of(layout.cells, is_this))
            continue;
        add_series(layout, {{index}, {series_name_of(heading, index), series_unit_of(heading)}});
    }
}

}  // namespace cellwright
