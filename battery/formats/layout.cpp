#include "battery/formats/layout.hpp"

#include <algorithm>
#include <utility>

#include "battery/encoding.hpp"
#include "battery/formats/bdf_writer.hpp"
#include "battery/formats/clock_text.hpp"
#include "battery/formats/delimited.hpp"
#include "battery/quantity.hpp"

namespace cellwright {
namespace {

constexpr size_t most_title_lines = 3000;
constexpr size_t most_columns = 2000;
constexpr std::string_view delimiters = "\t;,| ";
constexpr std::array<const char*, 3> needed_names{"time", "voltage", "current"};

using Fields = std::vector<std::string>;

struct Heading {
    std::string whole;  // As a key.
    std::string key;    // Without its unit.
    std::optional<std::string> unit;
    bool unit_is_set_off = false;  // By brackets or a slash, so it is no part of the name.
};

Heading heading_of(std::string_view text) {
    Heading heading{key_of(text), key_of(text)};
    size_t mark = text.ends_with(')') || text.ends_with(']') ? text.find_last_of("([") : text.rfind('/');
    heading.unit_is_set_off = mark != std::string_view::npos && mark > 0;
    if (!heading.unit_is_set_off) mark = text.find_last_of("_ ,");
    if (mark == std::string_view::npos) return heading;
    heading.key = key_of(text.substr(0, mark));
    heading.unit = text.substr(mark + 1);
    if (heading.unit_is_set_off)
        std::erase_if(*heading.unit, [](char letter) { return letter == ')' || letter == ']'; });
    return heading;
}

bool is_number_like(const std::string& field) {
    return !field.empty() && field.find_first_not_of("0123456789+-.,:eE") == std::string::npos &&
           field.find_first_of("0123456789") != std::string::npos;
}

std::optional<Layout::Column> match(const Heading& heading, size_t index, Role role, std::string_view name) {
    const std::string_view key = name.substr(0, name.find(':'));
    const double scale = heading.unit ? scale_of(role, *heading.unit) : unknown;
    if (heading.key == key && is_known(scale)) return Layout::Column{index, scale, true};
    // A bare T is a time, and a bare Step a number.
    const bool needs_unit = (role == Role::temperature && key == "t") || (role == Role::step_time && key == "step");
    if (heading.whole != key || needs_unit) return std::nullopt;
    const bool implied = key.size() < name.size();
    return Layout::Column{index, implied ? scale_of(role, name.substr(key.size() + 1)) : 1, implied};
}

class LayoutFinder {
public:
    LayoutFinder(const ByteSource& source, const std::string& name, const LogOptions& options)
        : lines_(source, name), options_(options), asked_{&options.time, &options.voltage, &options.current} {}

    Layout find() {
        while (lines_.number() < most_title_lines) {
            const std::optional<std::string_view> raw = lines_.next();
            if (!raw) break;
            const std::string line =
                decode_text(raw->substr(0, std::min<size_t>(raw->find('\0'), 100'000)), lines_.name());
            for (const char delimiter : delimiters) {
                if (line.find(delimiter) == std::string::npos) continue;
                const Fields fields = split_fields(line, delimiter);
                if (fields.size() > most_columns) continue;
                if (take_headless(fields) || take_header(fields)) return finish(delimiter);
                note_stated_totals(fields);
            }
            note_title(line);
        }
        refuse_for_what_is_missing();
    }

private:
    [[noreturn]] void refuse_for_what_is_missing() const {
        if (nearest_.empty()) {
            throw Refusal(
                "bad-file", lines_.name(),
                " is no battery log that can be recognised: no row names columns for time, voltage and current. ",
                "Name or number them with --time, --voltage and --current.");
        }
        throw Refusal("bad-file", lines_.name(), ":", nearest_);
    }

    void note_title(const std::string& line) {
        const std::string key = key_of(line.substr(0, 200));
        titles_ += key;
        for (const std::string_view label : {"starttime", "started", "startoftest", "acquisitionstartedon"}) {
            const size_t digit = line.find_first_of("0123456789");
            if (key.starts_with(label) && digit != std::string::npos && !is_known(layout_.started_unix_s))
                layout_.started_unix_s =
                    log_date_unix_s(trim(line.substr(digit, line.find_last_not_of(",;\t\"") + 1 - digit)));
        }
    }

    void note_stated_totals(const Fields& fields) {
        for (const LogFormat& format : log_formats()) {
            if (format.read_stated_totals != nullptr) format.read_stated_totals(fields, layout_.stated);
        }
    }

    bool take_headless(const Fields& fields) {
        constexpr size_t fewest_fields = 16;
        if (fields.size() < fewest_fields || fields[0].size() != 2 || fields[0][0] != '$' || !is_number_like(fields[2]))
            return false;
        if (parse_number(fields[1]).value_or(128) >= 128) return false;
        const LogFormat& format = *std::ranges::find_if(log_formats(), [&](const LogFormat& each) {
            return !each.header.empty() && (each.is_own_record == nullptr || each.is_own_record(fields));
        });
        if (!format.sample_mark.empty() && fields[0] != format.sample_mark) return false;
        Fields header = split_fields(format.header, ';');
        const size_t first_cell = header.size();
        size_t cells = (fields.size() - first_cell - format.after_cells) / (1 + format.more_for_each_cell);
        // Unused inputs read nothing, or noise.
        while (cells > 0 && parse_number(fields[first_cell + cells - 1]).value_or(0) < 400) --cells;
        for (size_t cell = 1; cell <= cells; ++cell) header.push_back(concat("cell ", cell, " (mV)"));
        header.resize(fields.size());
        layout_.format = &format;
        take_header(header);
        layout_.header_line = lines_.number() - 1;
        return true;
    }

    bool take_header(const Fields& fields) {
        layout_.header = fields;
        layout_.header_line = lines_.number();
        headings_.clear();
        std::ranges::transform(fields, std::back_inserter(headings_), heading_of);
        for (size_t role = 0; role < layout_.columns.size(); ++role)
            layout_.columns.at(role) = column_for(static_cast<Role>(role));
        if (!layout_[Role::time].exists() && options_.time.name.empty()) layout_[Role::time] = layout_[Role::date];
        const bool by_number = std::ranges::all_of(
            asked_, [](const LogOptions::Column* asked) { return parse_number(asked->name).has_value(); });
        if (by_number && std::ranges::any_of(fields, is_number_like)) --layout_.header_line;

        std::vector<std::string> missing;
        for (size_t role = 0; role < needed_names.size(); ++role) {
            if (!layout_.columns.at(role).exists() && !can_do_without(static_cast<Role>(role)))
                missing.emplace_back(needed_names.at(role));
        }
        if (missing.size() == 1 && nearest_.empty()) {
            nearest_ = concat(lines_.number(), ": no column is the ", missing[0],
                              ", in a unit that is known. There are: ", quote(join(fields)), ". Name it with --",
                              missing[0], ", and its unit with --", missing[0], "-unit.");
        }
        return missing.empty();
    }

    [[nodiscard]] bool can_do_without(Role role) const {
        if (role == Role::voltage) return options_.voltage_optional;
        // Some of BioLogic's techniques record only the charge.
        const Layout::Column& counter = layout_[Role::counter];
        return role == Role::current && options_.current.name.empty() && counter.exists() &&
               headings_[counter.index].key == "qqo";
    }

    [[nodiscard]] Layout::Column column_for(Role role) const {
        const auto number = static_cast<size_t>(role);
        if (number < asked_.size() && !asked_.at(number)->name.empty())
            return named_column(role, asked_.at(number)->name);
        for (const std::string_view name : names_of(role)) {
            for (size_t index = 0; index < headings_.size(); ++index) {
                if (const auto column = match(headings_[index], index, role, name)) return *column;
            }
        }
        return {};
    }

    [[nodiscard]] Layout::Column named_column(Role role, const std::string& name) const {
        for (size_t index = 0; index < headings_.size(); ++index) {
            const Heading& heading = headings_[index];
            const bool named =
                heading.whole == key_of(name) || (heading.unit_is_set_off && heading.key == key_of(name));
            if (parse_number(name) ? name != std::to_string(index + 1) : !named) continue;
            const double scale = heading.unit ? scale_of(role, *heading.unit) : unknown;
            return {index, known_or(scale, 1), is_known(scale)};
        }
        return {};
    }

    Layout finish(char delimiter) {
        layout_.delimiter = delimiter;
        if (layout_.format == nullptr) {
            layout_.format =
                &*std::ranges::find_if(log_formats(), [this](const LogFormat& format) { return fits(format); });
            if (layout_.header_line == lines_.number()) take_units_row();
        }
        layout_.nested = layout_.header.size() > 2 && layout_.header[0].empty() && layout_.header[1].empty() &&
                         layout_.format->may_nest_rows;
        if (!layout_[Role::counter_in].exists() || !layout_[Role::counter_out].exists())
            layout_[Role::counter_in] = layout_[Role::counter_out] = {};
        find_cells();
        find_own_columns();
        for (size_t role = 0; role < asked_.size(); ++role) settle_column(static_cast<Role>(role));
        return std::move(layout_);
    }

    [[nodiscard]] bool fits(const LogFormat& format) const {
        if (!format.header.empty()) return false;
        if (format.columns.empty() || (!format.title.empty() && titles_.find(format.title) != std::string::npos))
            return true;
        const auto is_there = [this](std::string_view key) {
            return std::ranges::find(headings_, key, &Heading::whole) != headings_.end();
        };
        return std::ranges::any_of(split(format.columns, '|'), [&](std::string_view keys) {
            return std::ranges::all_of(split(keys, ' '), is_there);
        });
    }

    void take_units_row() {
        std::optional<std::string_view> line = lines_.next();
        while (line && key_of(*line).empty()) line = lines_.next();
        if (!line) return;
        Fields units = split_fields(decode_text(*line, lines_.name()), layout_.delimiter);
        units.resize(layout_.header.size());
        if (std::ranges::any_of(units, is_number_like)) return;
        for (size_t role = 0; role < layout_.columns.size(); ++role) {
            Layout::Column& column = layout_.columns.at(role);
            if (!column.exists()) continue;
            std::string unit = units[column.index];
            std::erase_if(unit, [](char letter) { return letter == '[' || letter == '('; });
            const double scale = key_of(unit).empty() ? unknown : scale_of(static_cast<Role>(role), unit);
            if (!is_known(scale)) continue;
            if (column.has_unit && column.scale != scale)
                lines_.refuse("the unit ", quote(units[column.index]), " contradicts the column's name, ",
                              quote(layout_.header[column.index]), ".");
            column = {column.index, scale, true};
            layout_.header_line = lines_.number();
        }
    }

    void find_cells() {
        for (bool found = true; found;) {
            found = false;
            const std::string cell = concat("cell", layout_.cells.size() + 1);
            for (size_t index = 0; index < headings_.size() && !found; ++index) {
                for (const std::string& name : {cell, cell + "voltage"}) {
                    const auto column = match(headings_[index], index, Role::voltage, name);
                    if (column && !std::exchange(found, true)) layout_.cells.push_back(*column);
                }
            }
        }
    }

    /// Those that BdfWriter adds to the format.
    void find_own_columns() {
        for (size_t index = 0; index < layout_.header.size(); ++index) {
            std::string_view heading = layout_.header[index];
            if (heading == suspect_heading) layout_.suspect = {index};
            if (!heading.starts_with(series_heading_start)) continue;
            heading.remove_prefix(series_heading_start.size());
            const size_t mark = heading.find(unit_mark);
            if (mark == std::string_view::npos) continue;
            const size_t known = layout_.series.size();
            set_series(layout_.series, heading.substr(0, mark), heading.substr(mark + unit_mark.size()), unknown,
                       2 * most_series);
            if (layout_.series.size() > known) layout_.series_columns.push_back({index});
        }
    }

    void settle_column(Role role) {
        const auto number = static_cast<size_t>(role);
        Layout::Column& column = layout_[role];
        if (!column.exists()) return;
        if (asked_.at(number)->name.empty() &&
            std::ranges::count(headings_, headings_[column.index].whole, &Heading::whole) > 1) {
            throw Refusal("bad-file", lines_.name(), ": the column ", quote(layout_.header[column.index]),
                          " is there twice. Give the number of the right one with --", needed_names.at(number), ".");
        }
        const std::string& unit = asked_.at(number)->unit;
        if (unit.empty()) return;
        column = {column.index, scale_of(role, plain_typography(unit)), true};
        if (!is_known(column.scale))
            throw Refusal("bad-arguments", quote(unit), " is no unit of ", needed_names.at(number), ".");
    }

    LineReader lines_;
    const LogOptions& options_;
    std::array<const LogOptions::Column*, 3> asked_;
    Layout layout_;
    std::vector<Heading> headings_;
    std::string titles_;
    std::string nearest_;  // What is wrong with the first row that was nearly a header.
};

}  // namespace

Layout find_layout(const ByteSource& source, const std::string& name, const LogOptions& options) {
    return LayoutFinder(source, name, options).find();
}

}  // namespace cellwright
