#include "battery/formats/raw_rows.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace cellwright {
namespace {

constexpr const char* incomplete_rows = "Dropped {} row(s) without time, voltage or current";

bool is_absent(std::string_view field) {
    constexpr std::array words{"",   "nan", "na",   "n/a", "null",     "none", "-",
                               "--", "inf", "-inf", "ol",  "overload", "err",  "error"};
    // Such as #DIV/0!, a spreadsheet's error.
    return field.starts_with('#') || std::ranges::find(words, lower(field)) != words.end();
}

double celsius_of(double scaled, double scale) {
    if (scale == kelvin_scale) return scaled / kelvin_scale - 273.15;
    return scale == fahrenheit_scale ? scaled - 32 * scale : scaled;
}

/// Keeps sums and products finite.
double within_reason(double value) {
    return std::abs(value) < 1e15 ? value : unknown;
}

bool changes(double& key, double next_key) {
    return is_known(next_key) && std::exchange(key, next_key) != next_key;
}

}  // namespace

RowReader::RowReader(const ByteSource& source, const std::string& name, const Layout& layout, const LogOptions& options,
                     Habits habits, Oddities& oddities)
    : fields_(source, name, layout, options, habits.checked, oddities),
      layout_(layout),
      habits_(habits),
      oddities_(oddities),
      clock_(layout, habits.day_first) {
    findings_.silent = layout.cells;
    findings_.silent.push_back(layout[Role::voltage]);
    for (const Layout::Series& series : layout.series) findings_.silent.push_back(series.column);
}

bool RowReader::next(RawRow& row) {
    while (fields_.next()) {
        if (read_row(row)) return true;
    }
    return false;
}

RowFindings RowReader::findings() const {
    RowFindings findings = findings_;
    findings.time_form = findings.has_own_unit[0] ? RowClock::Form::evident : clock_.form();
    if (findings.has_own_unit[1]) {
        std::erase_if(findings.silent,
                      [this](const Column& each) { return each.index == layout_[Role::voltage].index; });
    }
    findings.saw_day_first = clock_.saw_day_first();
    return findings;
}

void RowReader::note_decimal_mark(const Column& column, char mark) {
    if (std::exchange(decimal_mark_, mark) == 0) return;
    fields_.lines().refuse(quote(trim(fields_[column])), " under ", quote(layout_.header[column.index]),
                           " is ambiguous: the file has numbers with points and with commas. ",
                           "Save it without thousands separators.");
}

[[gnu::always_inline]] inline WrittenNumber RowReader::written(const Column& column) {
    const WrittenNumber number = parse_written_number(fields_[column]);
    if (number.mark != 0 && number.mark != decimal_mark_) note_decimal_mark(column, number.mark);
    return number;
}

[[gnu::always_inline]] inline double RowReader::number(const Column& column, double* finest) {
    if (!column.exists()) return unknown;
    const WrittenNumber number = written(column);
    if (finest != nullptr && number.value != 0) *finest = std::min(*finest, number.resolution * column.scale);
    return within_reason(number.value) * column.scale;
}

double RowReader::lenient_number(const Column& column) const {
    return within_reason(parse_written_number(fields_[column]).value) * column.scale;
}

bool RowReader::read_row(RawRow& row) {
    const Column& time = layout_[Role::time];
    const double plain_time = written(time).value;
    row.time_s =
        within_reason(is_known(plain_time) ? clock_.time_s(plain_time)
                                           : clock_.time_s(trim(fields_[time]), trim(fields_[layout_[Role::date]])));
    row.voltage_v = number(layout_[Role::voltage]);
    row.current_a = number(layout_[Role::current], &findings_.current_resolution_a);
    if (!is_known(row.time_s + row.voltage_v + row.current_a)) read_with_units(row);
    // A probe may have rows of its own.
    if (habits_.reads_all) read_probe();

    // Such as a line of averages below the table.
    const auto is_label = [&] {
        return rows_ > 0 && fields_[time].find_first_of("0123456789") == std::string_view::npos &&
               !is_absent(trim(fields_[time])) && !layout_.format->is_flight;
    };
    if (!is_known(row.time_s) && ((!is_known(row.voltage_v) && !is_known(row.current_a)) || is_label())) {
        const bool repeats_header = header_key(fields_[time]) == header_key(layout_.header[time.index]);
        if (repeats_header && rows_ > 0) fields_.check_header_is_the_same();
        return !fields_.is_blank() && !repeats_header && rows_ > 0 &&
               fields_.drop("Passed over {} line(s) of text among the rows");
    }
    if (!fields_.fits_header()) return false;
    const bool is_complete = is_known(row.time_s + row.voltage_v + row.current_a);
    if (layout_.format->is_flight ? !complete_flight_row(row) : !is_complete && !complete_row(row)) return false;

    row.line = fields_.lines().number();
    if (rows_ == 0 || layout_[Role::date].exists()) read_dates(row);
    if (layout_[Role::counter].exists() || layout_[Role::counter_in].exists()) read_counters(row);
    read_step(row);
    row.suspect = layout_.suspect.exists() && lenient_number(layout_.suspect) > 0;
    if (habits_.reads_all) read_others(row);
    if (!findings_.silent.empty())
        std::erase_if(findings_.silent, [this](const Column& column) { return std::abs(lenient_number(column)) > 0; });
    last_.time_s = row.time_s;
    ++rows_;
    return true;
}

double RowReader::with_own_unit(Role role) {
    const std::string_view text = trim(fields_[layout_[role]]);
    const size_t unit_at = text.find_last_of("0123456789") + 1;
    if (unit_at == 0 || unit_at == text.size()) return unknown;
    const double value =
        within_reason(parse_written_number(text.substr(0, unit_at)).value * scale_of(role, text.substr(unit_at)));
    if (is_known(value)) findings_.has_own_unit.at(static_cast<size_t>(role)) = true;
    return value;
}

void RowReader::read_with_units(RawRow& row) {
    if (!is_known(row.time_s)) row.time_s = with_own_unit(Role::time);
    if (!is_known(row.voltage_v)) row.voltage_v = with_own_unit(Role::voltage);
    if (!is_known(row.current_a)) row.current_a = with_own_unit(Role::current);
}

bool RowReader::complete_row(RawRow& row) {
    bool complete = true;
    for (const auto& [role, value] : {std::pair(Role::time, row.time_s), std::pair(Role::voltage, row.voltage_v),
                                      std::pair(Role::current, row.current_a)}) {
        const Column& column = layout_[role];
        if (is_known(value) || !column.exists()) continue;
        if (!is_absent(trim(fields_[column]))) {
            if ((fields_.lines().unterminated() && rows_ > 0) || fields_.has_hole()) return fields_.drop_as_cut_short();
            fields_.lines().refuse(quote(fields_[column]), " under ", quote(layout_.header[column.index]),
                                   " is not a number.");
        }
        complete = false;
    }
    const bool is_probes =
        !is_known(row.voltage_v) && !is_known(row.current_a) && is_known(lenient_number(layout_[Role::temperature]));
    return complete || (!is_probes && fields_.drop(incomplete_rows));
}

bool RowReader::complete_flight_row(RawRow& row) {
    const bool is_garbled = !is_known(row.voltage_v) && !is_absent(trim(fields_[layout_[Role::voltage]]));
    if (!is_known(row.time_s) || is_garbled) return fields_.drop(incomplete_rows);
    // A sensor reads zero or nothing while the craft is not heard, and nearly zero as the pack is unplugged.
    const bool collapsed = row.time_s - last_.time_s < 5 && row.voltage_v < 0.3 * last_.voltage_v;
    if (!(row.voltage_v > 0.5) || collapsed) return false;
    last_.voltage_v = row.voltage_v;
    row.current_a = last_.current_a = known_or(row.current_a, last_.current_a);
    return true;
}

void RowReader::read_dates(RawRow& row) {
    const Column& date = layout_[layout_[Role::date].exists() ? Role::date : Role::time];
    // A few hundred rows are enough to check the time, and dates are slow to read.
    const bool is_due = (rows_ & (std::bit_floor(rows_ / 32 + 1) - 1)) == 0;
    row.clock_s = unknown;
    if (!is_due) return;
    std::string text(trim(fields_[date]));
    const std::string_view time_of_day = trim(fields_[layout_.time_of_day]);
    if (text.find(':') == std::string::npos && is_known(parse_log_date_s(text) + parse_time_of_day_s(time_of_day)))
        text += concat(" ", time_of_day);
    if (date.index != layout_[Role::time].index) row.clock_s = clock_.clock_s(text);
    if (rows_ == 0) first_time_s_ = row.time_s;
    if (rows_ > 0 && (is_known(findings_.started_unix_s) || !is_known(row.clock_s))) return;

    findings_.started_unix_s = clock_.started_unix_s(text, row.time_s) - (row.time_s - first_time_s_);
    if (is_known(findings_.started_unix_s) && text.size() >= 8 && text[2] == '-' && text[5] == '-' &&
        (text.size() == 8 || text[8] == ' '))
        oddities_.note("Read {} starting date day first, though its year could be first", row.line);
    const bool order_is_known = habits_.day_first || layout_.format->writes_month_first;
    if (!order_is_known && std::abs(parse_log_date_s(text, true) - parse_log_date_s(text, false)) > 0)
        oddities_.note("Read {} starting date month first, though its day could be first", row.line);
}

void RowReader::read_counters(RawRow& row) {
    row.counter_in_ah = number(layout_[Role::counter_in], &findings_.counter_resolution_ah);
    row.counter_out_ah = number(layout_[Role::counter_out], &findings_.counter_resolution_ah);
    row.counter_ah = number(layout_[Role::counter], &findings_.counter_resolution_ah);
    if (!is_known(row.counter_ah) && layout_[Role::counter].exists()) row.counter_ah = with_own_unit(Role::counter);
    if (layout_.format->is_flight) {
        // It too reads zero until it is heard, and may then leap to its count.
        if (std::abs(row.counter_ah) > 0) last_.counter_ah = row.counter_ah;
        row.counter_ah = last_.counter_ah;
    }
    const bool in_rose = std::abs(row.counter_in_ah) > std::abs(std::exchange(last_.counter_in_ah, row.counter_in_ah));
    const bool out_rose =
        std::abs(row.counter_out_ah) > std::abs(std::exchange(last_.counter_out_ah, row.counter_out_ah));
    if (in_rose || out_rose) counter_direction_ = in_rose ? 1 : -1;
}

void RowReader::read_step(RawRow& row) {
    row.step_key = layout_.nested ? fields_.nested_steps : number(layout_[Role::step]);
    row.cycle_key = layout_.nested ? fields_.nested_cycle : number(layout_[Role::cycle]);
    row.changes_step = changes(last_.step_key, row.step_key);
    if (changes(last_.cycle_key, row.cycle_key)) row.changes_step = true;
    const Column& step_time = layout_[Role::step_time];
    row.step_time_s = step_time.exists() ? lenient_number(step_time) : unknown;
    if (step_time.exists() && !is_known(row.step_time_s))
        row.step_time_s = parse_clock_span_s(trim(fields_[step_time]));
    if (const std::string_view state = fields_[layout_[Role::state]];
        layout_[Role::state].exists() && state != state_) {
        state_ = state;
        state_direction_ = direction_of_state(state);
        row.changes_step = true;
    }
    row.stated_direction = state_direction_ != 0 ? state_direction_ : counter_direction_;
}

void RowReader::read_probe() {
    const Column& probe = layout_[Role::temperature];
    const double reading =
        parse_written_number(fields_[probe].substr(0, fields_[probe].find_last_of("0123456789") + 1)).value;
    const double scaled = within_reason(reading) * probe.scale;
    const bool no_probe = scaled == 0 && layout_.format->zero_is_no_probe;
    if (is_known(scaled)) temperature_c_ = no_probe ? unknown : celsius_of(scaled, probe.scale);
}

void RowReader::read_others(RawRow& row) {
    row.temperature_c = temperature_c_;
    row.step_type = layout_.format->has_bdf_step_types ? trim(state_).substr(0, 64) : "";
    row.cell_v.resize(layout_.cells.size());
    for (size_t cell = 0; cell < row.cell_v.size(); ++cell) {
        const double cell_v = lenient_number(layout_.cells[cell]);
        // A craft's cell sensor drops to about zero when it misses a reading.
        row.cell_v[cell] = layout_.format->is_flight && cell_v < 0.5 ? unknown : cell_v;
    }
    for (size_t index = 0; index < layout_.series.size(); ++index) {
        if (index == row.series.size()) row.series.push_back(layout_.series[index].named);
        row.series[index].value = lenient_number(layout_.series[index].column);
    }
}

}  // namespace cellwright
