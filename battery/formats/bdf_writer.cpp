#include "battery/formats/bdf_writer.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "battery/encoding.hpp"
#include "battery/formats/delimited.hpp"

namespace cellwright {

void BdfWriter::write_header(const LogRow& first) {
    has_unix_time_ = is_known(first.unix_time_s);
    has_temperature_ = is_known(first.temperature_c);
    cell_count_ = first.cell_v.size();
    output_ << "Test Time / s,Voltage / V,Current / A" << (has_unix_time_ ? ",Unix Time / s" : "")
            << ",Cycle Count / 1,Step Count / 1,Step Type,Charging Capacity / Ah,Discharging Capacity / Ah"
            << ",Charging Energy / Wh,Discharging Energy / Wh"
            << (has_temperature_ ? ",Surface Temperature / degC" : "");
    for (size_t cell = 1; cell <= cell_count_; ++cell) output_ << ",Cell " << cell << " Voltage / V";
    if (marks_suspects_) output_ << ',' << suspect_heading;
    series_ = first.series;
    for (const SeriesValue& series : series_)
        output_ << ',' << series_heading_start << series.name << unit_mark << series.unit;
    output_ << '\n';
    started_ = true;
}

void BdfWriter::write(const LogRow& row) {
    if (!started_) write_header(row);
    line_.clear();
    add_number(row.time_s, 4);
    add_number(row.voltage_v, 6);
    add_number(row.current_a, 9);
    if (has_unix_time_) add_number(row.unix_time_s, 3);
    add_number(row.cycle, 0);
    add_number(row.step, 0);
    add_text(row.step_type);
    add_number(row.totals.charge_in_ah, 9);
    add_number(row.totals.charge_out_ah, 9);
    add_number(row.totals.energy_in_wh, 9);
    add_number(row.totals.energy_out_wh, 9);
    if (has_temperature_) add_number(row.temperature_c, 3);
    for (size_t cell = 0; cell < cell_count_; ++cell)
        add_number(cell < row.cell_v.size() ? row.cell_v[cell] : unknown, 6);
    if (marks_suspects_) add_number(row.suspect ? 1 : 0, 0);
    add_series(row.series);
    line_.back() = '\n';
    output_ << line_;
}

void BdfWriter::add_number(double value, int decimals) {
    std::array<char, 48> buffer{};
    const auto [end, error] = std::to_chars(buffer.begin(), buffer.end(), value, std::chars_format::fixed, decimals);
    if (std::isfinite(value) && error == std::errc()) {
        std::string_view digits(buffer.data(), end);
        if (decimals > 0) digits = digits.substr(0, digits.find_last_not_of('0') + 1);
        if (digits.ends_with('.')) digits.remove_suffix(1);
        line_ += digits == "-0" ? "0" : digits;
    }
    line_ += ',';
}

void BdfWriter::add_series(const SeriesValues& values) {
    constexpr int significant_digits = 9;
    for (SeriesValue& column : series_) column.value = unknown;
    for (const SeriesValue& series : values) {
        const auto column = std::ranges::find(series_, series.name, &SeriesValue::name);
        if (column == series_.end()) unwritten_series_.insert(series.name);
        if (column != series_.end()) column->value = series.value;
    }
    for (const SeriesValue& column : series_) {
        std::array<char, 32> buffer{};
        char* end =
            std::to_chars(buffer.begin(), buffer.end(), column.value, std::chars_format::general, significant_digits)
                .ptr;
        if (is_known(column.value)) line_.append(buffer.data(), end);
        line_ += ',';
    }
}

void BdfWriter::add_text(std::string_view text) {
    line_ += text_field(printable(text));
    line_ += ',';
}

}  // namespace cellwright
