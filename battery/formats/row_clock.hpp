#pragma once

#include "battery/formats/clock_text.hpp"
#include "battery/formats/layout.hpp"

namespace cellwright {

/// Reads the times and dates of a table's rows, in each way that they are written.
class RowClock {
public:
    enum class Form : uint8_t {
        number,
        two_parts,  ///< Such as 14:30, which may be hours or minutes.
        evident,    ///< A date, or a clock with three parts.
    };

    RowClock(const Layout& layout, bool day_first);

    /// Of a row whose time is this plain number, before any scale.
    double time_s(double number) {
        const Column& column = layout_[Role::time];
        if (!counts_from_1970_) counts_from_1970_ = !column.has_unit && is_known(unix_s_of_count(number));
        if (!*counts_from_1970_) return number * column.scale;
        form_ = Form::evident;
        return known_or(unix_s_of_count(number), number);
    }
    /// Of a row whose time is text. Unknown if it is no time.
    double time_s(std::string_view time, std::string_view date);
    /// The date beside the time, on any scale that counts seconds. Unknown unless it has a time of day.
    double clock_s(std::string_view date);
    /// Of the first row, which has this time.
    [[nodiscard]] double started_unix_s(std::string_view date, double time_s) const;

    [[nodiscard]] Form form() const { return form_; }
    /// A date with slashes has shown that its day comes first.
    [[nodiscard]] bool saw_day_first() const { return saw_day_first_; }

private:
    double date_s(std::string_view text);
    double span_s(std::string_view text, std::string_view date);
    [[nodiscard]] bool tells_time_of_day(std::string_view time, std::string_view date) const;

    const Layout& layout_;
    bool day_first_;
    bool saw_day_first_ = false;
    Form form_ = Form::number;
    // The first row decides these two.
    std::optional<bool> counts_from_1970_;
    std::optional<bool> is_time_of_day_;  // So the date's column has the day.
    std::string date_;
    double date_s_ = unknown;
    double last_span_s_ = unknown;
    double last_day_s_ = unknown;
    double past_days_s_ = 0;
};

/// Compares a log's time with the clock that it keeps beside it.
class ClockWitness {
public:
    /// Most rows need no clock.
    void observe(double time_s, double clock_s) {
        if (is_known(clock_s)) readings_.emplace_back(time_s, clock_s);
    }
    /// The clock's seconds in one of the time's. Pauses and a clock that is set do not change it. May be unknown.
    [[nodiscard]] double pace() const;

private:
    std::vector<std::pair<double, double>> readings_;
};

}  // namespace cellwright
