#pragma once

#include <map>
#include <utility>

#include "battery/formats/layout.hpp"
#include "battery/formats/log_row.hpp"

namespace cellwright {

/// A row as the file has it, in base units.
struct RawRow : LogRow {
    size_t line = 0;
    double step_key = unknown;  ///< Changes with the step.
    double cycle_key = unknown;
    double step_time_s = unknown;
    double counter_in_ah = unknown;
    double counter_out_ah = unknown;
    double counter_ah = unknown;
    int stated_direction = 0;
    bool after_gap = false;
};

/// Counts the oddities of a file, so that each kind is warned of once.
class Oddities {
public:
    /// `what` has {} for the count.
    void note(const char* what, size_t line) { ++kinds_.try_emplace(what, 0, line).first->second.first; }
    [[nodiscard]] size_t count(const char* what) const { return kinds_.contains(what) ? kinds_.at(what).first : 0; }
    [[nodiscard]] std::vector<std::string> warnings() const;

private:
    std::map<std::string_view, std::pair<size_t, size_t>> kinds_;
};

class RowReader {
public:
    static constexpr const char* failed_check = "Dropped {} row(s) that fail their own check";
    struct Habits {
        bool day_first = false;
        bool checked = true;
    };

    RowReader(const ByteSource& source, const std::string& name, const Layout& layout, Habits habits,
              Oddities& oddities);

    /// False at the end. Throws a Refusal that names the line.
    bool next(RawRow& row);

    /// From the first row's date.
    [[nodiscard]] double started_unix_s() const { return started_unix_s_; }
    /// A date with slashes has shown that its day comes first.
    [[nodiscard]] bool saw_day_first() const { return saw_day_first_; }

private:
    void split_line(std::string_view line);
    bool is_sample();
    bool is_sound_record();
    bool read_row(RawRow& row);
    void read_extras(RawRow& row);
    [[nodiscard]] std::string_view field(const Layout::Column& column) const {
        return column.index < fields_.size() ? fields_[column.index] : "";
    }
    /// Unknown if it is empty or no number.
    double number(const Layout::Column& column);
    double seconds(const Layout::Column& column);
    bool drop(const char* why);

    LineReader lines_;
    const Layout& layout_;
    Habits habits_;
    Oddities& oddities_;
    std::vector<std::string_view> fields_;
    std::vector<std::string> decoded_fields_;
    std::string_view line_;

    std::string channel_;
    std::string state_;
    int state_direction_ = 0;
    char decimal_mark_ = 0;
    size_t rows_ = 0;
    double nested_steps_ = 0;
    double nested_cycle_ = unknown;
    double temperature_c_ = unknown;
    double started_unix_s_ = unknown;
    bool saw_day_first_ = false;
};

}  // namespace cellwright
