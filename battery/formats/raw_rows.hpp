#pragma once

#include "battery/formats/log_row.hpp"
#include "battery/formats/row_clock.hpp"
#include "battery/formats/row_fields.hpp"
#include "battery/formats/written_number.hpp"

namespace cellwright {

/// A row as the file has it, in base units.
struct RawRow : LogRow {
    size_t line = 0;
    double step_key = unknown;  ///< Changes with the step.
    double cycle_key = unknown;
    double step_time_s = unknown;
    double clock_s = unknown;  ///< Read in only some rows.
    double counter_in_ah = unknown;
    double counter_out_ah = unknown;
    double counter_ah = unknown;
    int stated_direction = 0;   ///< By its state, or by which counter rises.
    bool changes_step = false;  ///< Or its state, or its cycle.
    bool after_gap = false;
};

/// What all the rows together have shown.
struct RowFindings {
    double started_unix_s = unknown;
    RowClock::Form time_form = RowClock::Form::number;
    bool saw_day_first = false;
    std::array<bool, static_cast<size_t>(Role::count)> has_own_unit{};  ///< It is written in the fields.
    double current_resolution_a = infinite;
    double counter_resolution_ah = infinite;
    /// The columns of the voltage, the cells and the series that never held a number but zero.
    std::vector<Column> silent;

    [[nodiscard]] bool is_silent(const Column& column) const {
        return std::ranges::find(silent, column.index, &Column::index) != silent.end();
    }
};

class RowReader {
public:
    struct Habits {
        bool day_first = false;
        bool checked = true;
        bool reads_all = false;  ///< Also what the totals do not need: temperature, cells and series.
    };

    RowReader(const ByteSource& source, const std::string& name, const Layout& layout, const LogOptions& options,
              Habits habits, Oddities& oddities);

    /// False at the end. Throws a Refusal that names the line.
    bool next(RawRow& row);
    [[nodiscard]] RowFindings findings() const;

private:
    bool read_row(RawRow& row);
    /// Of a field such as "12.4 V", in base units. Unknown for any other.
    double with_own_unit(Role role);
    void read_with_units(RawRow& row);
    bool complete_row(RawRow& row);
    bool complete_flight_row(RawRow& row);
    void read_counters(RawRow& row);
    void read_step(RawRow& row);
    void read_dates(RawRow& row);
    void read_probe();
    void read_others(RawRow& row);
    /// Throws a Refusal if the other numbers have another.
    void note_decimal_mark(const Column& column, char mark);
    WrittenNumber written(const Column& column);
    /// Scaled, and unknown if it is empty or no number.
    double number(const Column& column, double* finest = nullptr);
    [[nodiscard]] double lenient_number(const Column& column) const;

    RowFields fields_;
    const Layout& layout_;
    Habits habits_;
    Oddities& oddities_;
    RowClock clock_;
    RowFindings findings_;

    size_t rows_ = 0;
    char decimal_mark_ = 0;
    std::string state_;
    int state_direction_ = 0;
    int counter_direction_ = 0;
    double first_time_s_ = unknown;
    double temperature_c_ = unknown;
    RawRow last_;  // Only its numbers.
};

}  // namespace cellwright
