#include "battery/formats/raw_rows.hpp"

#include <algorithm>
#include <charconv>

#include "battery/encoding.hpp"
#include "battery/formats/clock_text.hpp"
#include "battery/formats/delimited.hpp"
#include "battery/quantity.hpp"

namespace cellwright {
namespace {

bool is_absent(std::string_view field) {
    constexpr std::array words{"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--"};
    return std::ranges::find(words, lower(field)) != words.end();
}

double celsius_of(double scaled, double scale) {
    if (scale == kelvin_scale) return scaled / kelvin_scale - 273.15;
    return scale == fahrenheit_scale ? scaled - 32 * scale : scaled;
}

}  // namespace

std::vector<std::string> Oddities::warnings() const {
    std::vector<std::string> lines;
    for (const auto& [what, seen] : kinds_) {
        std::string& text = lines.emplace_back(concat(what, ", the first on line ", seen.second, "."));
        text.replace(text.find("{}"), 2, std::to_string(seen.first));
    }
    return lines;
}

RowReader::RowReader(const ByteSource& source, const std::string& name, const Layout& layout, Habits habits,
                     Oddities& oddities)
    : lines_(source, name), layout_(layout), habits_(habits), oddities_(oddities) {
    while (lines_.number() < layout.header_line && lines_.next()) {
    }
}

bool RowReader::next(RawRow& row) {
    while (const std::optional<std::string_view> line = lines_.next()) {
        split_line(line_ = *line);
        if (is_sample() && read_row(row)) return true;
    }
    return false;
}

void RowReader::split_line(std::string_view line) {
    const char delimiter = layout_.delimiter;
    fields_.clear();
    unsigned fancy = delimiter == ' ' ? 1 : 0;
    const char* start = line.data();
    for (const char& letter : line) {
        fancy |= static_cast<unsigned>(letter == '"') | static_cast<unsigned char>(letter) >> 7U;
        if (letter != delimiter) continue;
        fields_.emplace_back(start, &letter);
        start = &letter + 1;
    }
    fields_.emplace_back(start, line.data() + line.size());
    if (fancy != 0) {
        decoded_fields_ = split_fields(decode_text(line, lines_.name()), delimiter);
        fields_.assign(decoded_fields_.begin(), decoded_fields_.end());
    }
    while (fields_.size() > layout_.header.size() && trim(fields_.back()).empty()) fields_.pop_back();
}

bool RowReader::drop(const char* why) {
    oddities_.note(why, lines_.number());
    return false;
}

bool RowReader::is_sample() {
    if (line_.empty() || fields_.empty() || fields_[0].starts_with('#')) return false;
    if (!layout_.format->header.empty()) return is_sound_record();
    if (layout_.nested && (!trim(fields_[0]).empty() || (fields_.size() > 1 && !trim(fields_[1]).empty()))) {
        nested_cycle_ = parse_number(trim(fields_[0])).value_or(nested_cycle_);
        ++nested_steps_;
        return false;
    }
    if (lines_.unterminated() && fields_.size() + (layout_.header.back().empty() ? 1 : 0) < layout_.header.size())
        return !key_of(line_).empty() && drop("Dropped {} row(s) cut short");
    return true;
}

bool RowReader::is_sound_record() {
    // From 128 on, a record holds resistances.
    if (!fields_[0].starts_with('$') || fields_.size() < 2 || parse_number(trim(fields_[1])).value_or(0) >= 128)
        return false;
    if (channel_.empty()) channel_ = fields_[0];
    if (fields_[0] != channel_)
        return layout_.format->sample_mark.empty() && drop("Left out {} row(s) of another channel");
    if (fields_.size() != layout_.header.size()) return drop("Dropped {} row(s) cut short");
    unsigned check = 0;
    for (const std::string_view text : std::span(fields_).first(fields_.size() - 1)) {
        for (const char letter : trim(text)) check ^= static_cast<unsigned char>(letter == ',' ? '.' : letter);
        check ^= ';';
    }
    return !habits_.checked || trim(fields_.back()) == std::to_string(check) || drop(failed_check);
}

double RowReader::number(const Layout::Column& column) {
    if (column.index >= fields_.size()) return unknown;
    std::string_view text = fields_[column.index];
    if (!text.empty() && (text.front() <= ' ' || text.back() <= ' ')) text = trim(text);
    if (text.starts_with('+')) text.remove_prefix(1);
    std::array<char, 48> digits;
    if (text.empty() || text.size() > digits.size()) return unknown;
    char mark = 0;
    for (size_t index = 0; index < text.size(); ++index) {
        const bool is_mark = text[index] == '.' || text[index] == ',';
        if (is_mark) mark = text[index];
        digits[index] = is_mark ? '.' : text[index];
    }
    double value = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + text.size(), value);
    if (error != std::errc() || end != digits.data() + text.size() || !(std::abs(value) < 1e15)) return unknown;
    if (mark != 0 && std::exchange(decimal_mark_, mark) + mark == '.' + ',') {
        lines_.refuse(quote(text), " under ", quote(layout_.header[column.index]),
                      " is ambiguous: the file has numbers with ",
                      "points and with commas. Save it without thousands separators.");
    }
    return value * column.scale;
}

double RowReader::seconds(const Layout::Column& column) {
    const double plain_s = number(column);
    if (is_known(plain_s) || !column.exists()) return plain_s;
    const std::string_view text = trim(field(column));
    const double date_s = parse_log_date_s(text, habits_.day_first);
    if (!is_known(date_s)) return parse_clock_span_s(text);
    saw_day_first_ = saw_day_first_ || (text.size() > 2 && text[2] == '/' && text.substr(0, 2) > "12");
    return date_s;
}

bool RowReader::read_row(RawRow& row) {
    row.time_s = seconds(layout_[Role::time]);
    row.voltage_v = number(layout_[Role::voltage]);
    row.current_a = number(layout_[Role::current]);
    // A probe may have rows of its own.
    const Layout::Column& probe = layout_[Role::temperature];
    const double scaled = number(probe);
    const bool no_probe = scaled == 0 && !layout_.format->header.empty();
    if (is_known(scaled)) temperature_c_ = no_probe ? unknown : celsius_of(scaled, probe.scale);

    const std::array needed{std::pair(Role::time, row.time_s), std::pair(Role::voltage, row.voltage_v),
                            std::pair(Role::current, row.current_a)};
    if (std::ranges::none_of(needed, [](const auto& each) { return is_known(each.second); })) {
        const bool repeats_header =
            key_of(field(layout_[Role::time])) == key_of(layout_.header[layout_[Role::time].index]);
        return !key_of(line_).empty() && !repeats_header && rows_ > 0 &&
               drop("Passed over {} line(s) of text among the rows");
    }
    if (fields_.size() > layout_.header.size()) {
        lines_.refuse("the row has ", fields_.size(), " fields under ", layout_.header.size(),
                      " column names. If the numbers ", "have decimal commas, save the file with semicolons.");
    }
    bool complete = true;
    for (const auto& [role, value] : needed) {
        const Layout::Column& column = layout_[role];
        if (is_known(value) || !column.exists()) continue;
        if (!is_absent(trim(field(column))))
            lines_.refuse(quote(field(column)), " under ", quote(layout_.header[column.index]), " is not a number.");
        complete = false;
    }
    if (!complete && is_known(scaled) && !is_known(row.voltage_v) && !is_known(row.current_a)) return false;
    if (!complete) return drop("Dropped {} row(s) without time, voltage or current");

    read_extras(row);
    return true;
}

void RowReader::read_extras(RawRow& row) {
    if (rows_++ == 0) {
        const Layout::Column& date = layout_[layout_[Role::date].exists() ? Role::date : Role::time];
        const double plain_s = number(date);
        const std::string_view text = trim(field(date));
        started_unix_s_ = plain_s > 6e8 && plain_s < 5e9 ? plain_s : log_date_unix_s(text, habits_.day_first);
        const bool order_is_known = habits_.day_first || layout_.format->writes_month_first;
        if (!order_is_known && std::abs(parse_log_date_s(text, true) - parse_log_date_s(text, false)) > 0)
            oddities_.note("Read {} starting date month first, though its day could be first", lines_.number());
    }
    row.line = lines_.number();
    row.temperature_c = temperature_c_;
    row.step_key = layout_.nested ? nested_steps_ : number(layout_[Role::step]);
    row.cycle_key = layout_.nested ? nested_cycle_ : number(layout_[Role::cycle]);
    row.step_time_s = seconds(layout_[Role::step_time]);
    row.counter_in_ah = number(layout_[Role::counter_in]);
    row.counter_out_ah = number(layout_[Role::counter_out]);
    row.counter_ah = number(layout_[Role::counter]);
    if (const std::string_view state = field(layout_[Role::state]); state != state_) {
        state_ = state;
        state_direction_ = direction_of_state(state);
    }
    row.stated_direction = state_direction_;
    row.step_type = layout_.format->has_bdf_step_types ? trim(state_).substr(0, 64) : "";
    row.cell_v.resize(layout_.cells.size());
    for (size_t cell = 0; cell < row.cell_v.size(); ++cell) row.cell_v[cell] = number(layout_.cells[cell]);
    row.suspect = number(layout_.suspect) > 0;
    row.series = layout_.series;
    for (size_t index = 0; index < row.series.size(); ++index)
        row.series[index].value = number(layout_.series_columns[index]);
}

}  // namespace cellwright
