#include "battery/formats/layout.hpp"

#include <algorithm>
#include <utility>

#include "battery/encoding.hpp"
#include "battery/formats/clock_text.hpp"
#include "battery/formats/delimited.hpp"
#include "battery/formats/other_columns.hpp"
#include "battery/quantity.hpp"

namespace cellwright {
namespace {

constexpr size_t most_title_lines = 3000;
constexpr size_t most_columns = 2000;
constexpr std::string_view delimiters = "\t;,| ";
constexpr std::array<const char*, 3> needed_names{"time", "voltage", "current"};

using Fields = std::vector<std::string>;

std::string decoded_line(std::string_view raw, const std::string& name) {
    return decode_text(raw.substr(0, std::min<size_t>(raw.find('\0'), 100'000)), name);
}

/// The fields of a line that is parted by spaces, with each unit joined to its name. None if it has other separators.
Fields spaced_names(const std::string& line) {
    Fields names;
    for (const std::string& field : split_fields(line, ' ')) {
        if (names.empty() && field == "#") continue;
        if (!is_number_like(field) && field.find_first_of(";,") != std::string::npos) return {};
        if (!names.empty() && (field.starts_with('(') || field.starts_with('['))) {
            names.back() += " " + field;
        } else {
            names.push_back(field);
        }
    }
    return names;
}

class LayoutFinder {
public:
    /// With `by_units`, a column whose name is unknown may be told by its unit.
    LayoutFinder(const ByteSource& source, const std::string& name, const LogOptions& options,
                 const RuledOut& ruled_out, bool by_units)
        : lines_(source, name),
          options_(options),
          ruled_out_(ruled_out),
          by_units_(by_units),
          decoded_format_(source.origin().format),
          asked_{&options.time, &options.voltage, &options.current} {}

    std::optional<Layout> find() {
        while (lines_.number() < most_title_lines) {
            const std::optional<std::string_view> raw = lines_.next();
            if (!raw) break;
            const std::string line = decoded_line(*raw, lines_.name());
            layout_.lines_are_quoted = false;
            if (take_line(line)) return finish();
            const std::string inside = unquoted_line(line);
            layout_.lines_are_quoted = inside != line;
            if (layout_.lines_are_quoted && take_line(inside)) return finish();
            note_title(inside);
        }
        return std::nullopt;
    }

    [[nodiscard]] NotALog refusal() const {
        using enum NotALog::Likeness;
        if (!nearest_.empty()) return NotALog(nearly, lines_.name(), ":", nearest_);
        if (saw_cycle_table_) return NotALog(other_table, lines_.name(), summary_table_cause("cycle"));
        return NotALog(
            none, lines_.name(),
            " is no battery log that can be recognised: no row names columns for time, voltage and current. ",
            "Name or number them with --time, --voltage and --current.");
    }

private:
    bool take_line(const std::string& line) {
        for (const char delimiter : delimiters) {
            // A table of settings, lined up with spaces, names a time, a voltage and a current too.
            const bool in_settings = lines_.number() < stated_header_line_ && (delimiter == ' ' || delimiter == '|');
            if (in_settings || line.find(delimiter) == std::string::npos) continue;
            const Fields fields = delimiter == ' ' ? spaced_names(line) : split_fields(line, delimiter);
            if (fields.empty() || fields.size() > most_columns) continue;
            layout_.delimiter = delimiter;
            if (lines_.number() > ruled_out_.up_to_line && (take_headless(fields) || take_header(fields))) return true;
            for (const LogFormat& format : log_formats()) {
                if (format.read_stated_totals != nullptr && !layout_.lines_are_quoted)
                    format.read_stated_totals(fields, layout_.stated);
            }
        }
        return false;
    }

    void note_title(const std::string& line) {
        const std::string key = key_of(line.substr(0, 200));
        titles_ += key;
        const size_t digit = line.find_first_of("0123456789");
        if (digit == std::string::npos) return;
        const std::string value(trim(line.substr(digit, line.find_last_not_of(",;\t\"") + 1 - digit)));
        if (key.starts_with("nbheaderlines"))
            stated_header_line_ = static_cast<size_t>(std::clamp(parse_number(value).value_or(0), 0.0, 1e6));
        for (const std::string_view label : {"starttime", "started", "startoftest", "acquisitionstartedon"}) {
            if (key.starts_with(label) && !is_known(layout_.started_unix_s))
                layout_.started_unix_s = log_date_unix_s(value);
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
        if (!take_header(header, &format)) return false;
        layout_.header_line = lines_.number() - 1;
        return true;
    }

    bool take_header(const Fields& fields, const LogFormat* format = nullptr) {
        // Rows of numbers are most of what is looked at in a file that has no header.
        const bool by_number = std::ranges::all_of(
            asked_, [](const LogOptions::Column* asked) { return parse_number(asked->name).has_value(); });
        const auto numbers = static_cast<size_t>(std::ranges::count_if(fields, is_number_like));
        if (!by_number && numbers + 1 >= fields.size() && fields.size() > 2) return false;

        layout_.header = fields;
        layout_.header_line = lines_.number() - (by_number && numbers > 0 ? 1 : 0);
        headings_ = std::vector<Heading>(fields.begin(), fields.end());
        layout_.format = format != nullptr ? format : decoded_format_;
        layout_.has_own_header = layout_.format == nullptr && layout_.header_line == lines_.number();
        if (layout_.format == nullptr)
            layout_.format = &*std::ranges::find_if(log_formats(), [this](const auto& each) { return fits(each); });
        for (size_t role = 0; role < layout_.columns.size(); ++role)
            layout_.columns.at(role) = column_for(static_cast<Role>(role));
        if (!layout_[Role::time].exists() && options_.time.name.empty() && is_allowed(layout_[Role::date].index))
            layout_[Role::time] = layout_[Role::date];
        // Words that are parted by spaces and repeat are a title or a table of settings.
        const Column& time = layout_[Role::time];
        if (layout_.delimiter == ' ' && time.exists() && !by_number &&
            std::ranges::count(fields, fields[time.index]) > 1)
            return false;
        return has_needed_columns();
    }

    bool has_needed_columns() {
        layout_.found_by_unit.clear();
        std::vector<std::string> missing;
        for (size_t number = 0; number < needed_names.size(); ++number) {
            const auto role = static_cast<Role>(number);
            if (layout_[role].exists() || take_by_unit(role) || can_do_without(role)) continue;
            missing.emplace_back(needed_names.at(number));
        }
        const bool counts_charge = layout_[Role::counter].exists() || layout_[Role::counter_out].exists();
        if (missing.size() > 1 && layout_[Role::cycle].exists() && counts_charge) saw_cycle_table_ = true;
        if (missing.size() == 1 && nearest_.empty()) {
            nearest_ = concat(lines_.number(), ": no column is the ", missing[0],
                              ", in a unit that is known. There are: ", quote(join(layout_.header)),
                              ". Name it with --", missing[0], ", and its unit with --", missing[0], "-unit.");
        }
        return missing.empty();
    }

    [[nodiscard]] bool can_do_without(Role role) const {
        if (role == Role::voltage) return options_.voltage_optional;
        if (role != Role::current || !options_.current.name.empty()) return false;
        // Some of BioLogic's techniques record only the charge, and many a craft has no current sensor.
        const Column& counter = layout_[Role::counter];
        return layout_.format->is_flight || (counter.exists() && headings_[counter.index].key == "qqo");
    }

    [[nodiscard]] bool is_allowed(size_t index) const { return !ruled_out_.columns.contains(index); }

    [[nodiscard]] Column column_for(Role role) const {
        const auto number = static_cast<size_t>(role);
        if (number < asked_.size() && !asked_.at(number)->name.empty())
            return named_column(role, asked_.at(number)->name);
        const LogFormat& format = *layout_.format;
        std::string_view own = role == Role::voltage ? format.voltage_names : "";
        if (role == Role::current) own = format.current_names;
        if (role == Role::counter) own = format.counter_names;
        const Column column = own.empty() ? Column{} : first_named(role, split(own, ' '));
        // A craft's other sensors may have any name.
        const bool is_sensed = role <= Role::temperature || role == Role::counter;
        return column.exists() || (format.is_flight && !is_sensed) ? column : first_named(role, names_of(role));
    }

    [[nodiscard]] Column first_named(Role role, std::span<const std::string_view> names) const {
        for (const std::string_view name : names) {
            for (size_t index = 0; index < headings_.size(); ++index) {
                const auto column = headings_[index].match(index, role, name);
                if (column && is_allowed(index)) return *column;
            }
        }
        return {};
    }

    [[nodiscard]] Column named_column(Role role, const std::string& name) const {
        const bool is_number = parse_number(name).has_value();
        for (size_t index = 0; index < headings_.size(); ++index) {
            const Heading& heading = headings_[index];
            const bool named = header_key(layout_.header[index]) == header_key(name) ||
                               (heading.unit_is_set_off && header_key(heading.label) == header_key(name));
            if (is_number ? name != std::to_string(index + 1) : !named) continue;
            return {index, known_or(heading.scale(role), 1), is_known(heading.scale(role))};
        }
        return {};
    }

    bool take_by_unit(Role role) {
        if (!(by_units_ || layout_.format->is_flight) || !asked_.at(static_cast<size_t>(role))->name.empty())
            return false;
        std::vector<Column> columns;
        for (size_t index = 0; index < headings_.size(); ++index) {
            const Heading& heading = headings_[index];
            const bool is_radios = heading.key == "txbat" || heading.key == "rxbatt" || heading.key == "currentvirtual";
            if (heading.unit_is_set_off && is_known(heading.scale(role)) && is_allowed(index) && !is_radios)
                columns.push_back({index, heading.scale(role), true});
        }
        if (columns.size() != 1) return false;
        layout_[role] = columns[0];
        layout_.found_by_unit.push_back(role);
        return true;
    }

    Layout finish() {
        if (layout_.has_own_header) take_units_row();
        layout_.nested = layout_.header.size() > 2 && layout_.header[0].empty() && layout_.header[1].empty() &&
                         layout_.format->may_nest_rows;
        if (!layout_[Role::counter_in].exists() || !layout_[Role::counter_out].exists())
            layout_[Role::counter_in] = layout_[Role::counter_out] = {};
        const Column& date = layout_[Role::date];
        layout_.date_is_utc = date.exists() && headings_[date.index].whole.ends_with("utc");
        if (layout_.has_own_header && !layout_.format->is_flight)
            layout_.channel = first_named(
                Role::cycle, split("channel channelindex channelid chan ch slot kanal cellid batteryid", ' '));
        const Column clock = first_named(Role::time, split("time uhrzeit zeit timeofday", ' '));
        if (clock.index != layout_[Role::time].index) layout_.time_of_day = clock;
        find_other_columns(layout_, headings_);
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
        const std::string text = decoded_line(*line, lines_.name());
        Fields units = split_fields(layout_.lines_are_quoted ? unquoted_line(text) : text, layout_.delimiter);
        units.resize(layout_.header.size());
        if (std::ranges::any_of(units, is_number_like)) return;
        for (size_t role = 0; role < layout_.columns.size(); ++role) {
            Column& column = layout_.columns.at(role);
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

    void settle_column(Role role) {
        const auto number = static_cast<size_t>(role);
        const char* const name = needed_names.at(number);
        Column& column = layout_[role];
        if (!column.exists()) return;
        const auto is_same = [&](const std::string& other) {
            return header_key(other) == header_key(layout_.header[column.index]);
        };
        // A radio lists a sensor once for each way in which it has heard of it.
        if (asked_.at(number)->name.empty() && !layout_.format->is_flight &&
            std::ranges::count_if(layout_.header, is_same) > 1) {
            throw Refusal("bad-file", lines_.name(), ": the column ", quote(layout_.header[column.index]),
                          " is there twice. Give the number of the right one with --", name, ".");
        }
        const std::string& unit = asked_.at(number)->unit;
        if (!unit.empty()) column = {column.index, scale_of(role, plain_typography(unit)), true};
        if (!is_known(column.scale)) throw Refusal("bad-arguments", quote(unit), " is no unit of ", name, ".");
        if (layout_.format->may_be_unscaled && !column.has_unit) {
            throw Refusal("bad-file", lines_.name(), ": the column ", quote(layout_.header[column.index]),
                          " holds raw counts. Decode the log again with units, or give the unit with --", name,
                          "-unit.");
        }
    }

    LineReader lines_;
    const LogOptions& options_;
    const RuledOut& ruled_out_;
    bool by_units_;
    const LogFormat* decoded_format_;
    std::array<const LogOptions::Column*, 3> asked_;
    Layout layout_;
    std::vector<Heading> headings_;
    std::string titles_;
    size_t stated_header_line_ = 0;
    std::string nearest_;  // What is wrong with the first row that was nearly a header.
    bool saw_cycle_table_ = false;
};

}  // namespace

std::string summary_table_cause(std::string_view row_is) {
    return concat(" is a table with a row for each ", row_is, ", and no series of readings, so its charge cannot be ",
                  "added up. Export the test's records instead.");
}

Layout find_layout(const ByteSource& source, const std::string& name, const LogOptions& options,
                   const RuledOut& ruled_out) {
    LayoutFinder by_names(source, name, options, ruled_out, false);
    std::optional<Layout> layout = by_names.find();
    if (!layout && by_names.refusal().likeness() != NotALog::Likeness::other_table)
        layout = LayoutFinder(source, name, options, ruled_out, true).find();
    if (!layout) throw by_names.refusal();
    return std::move(*layout);
}

std::vector<std::string> guess_header(const ByteSource& source) {
    LineReader lines(source, "");
    std::vector<std::string> above;
    for (auto raw = lines.next(); raw && lines.number() <= most_title_lines; raw = lines.next()) {
        const std::string line = unquoted_line(decoded_line(*raw, ""));
        for (const char delimiter : delimiters) {
            Fields row = split_fields(line, delimiter);
            if (row.size() > most_columns || std::ranges::count_if(row, is_number_like) < 3) continue;
            // The nearest line may hold only the units, so take the first of up to two that are as wide as the row.
            for (const std::string& candidate : std::span(above).last(std::min<size_t>(above.size(), 2))) {
                const Fields names = split_fields(candidate, delimiter);
                if (names.size() == row.size() && std::ranges::count(names, "") < 2) return names;
            }
            return Fields(row.size());
        }
        if (!key_of(line).empty()) above.push_back(line);
    }
    return {};
}

}  // namespace cellwright
