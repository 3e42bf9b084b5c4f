#include "battery/formats/row_clock.hpp"

#include <utility>

#include "battery/formats/written_number.hpp"

namespace cellwright {
namespace {

/// A spreadsheet's date from 1998 to 2064, or unknown.
double serial_date_s(double days) {
    return days > 36000 && days < 60000 ? date_s_of_serial(days) : unknown;
}

double serial_day_s(std::string_view text) {
    return text.size() == 5 ? serial_date_s(parse_written_number(text).value) : unknown;
}

}  // namespace

RowClock::RowClock(const Layout& layout, bool day_first) : layout_(layout), day_first_(day_first) {}

double RowClock::date_s(std::string_view text) {
    if (text == date_) return date_s_;
    const double before_s = std::exchange(date_s_, known_or(parse_log_date_s(text, day_first_), serial_day_s(text)));
    // The month seems to go up by one at midnight.
    if (date_s_ - before_s > 20 * day_s && parse_log_date_s(text, true) - parse_log_date_s(date_, true) < 2 * day_s)
        saw_day_first_ = true;
    date_ = text;
    if (is_known(date_s_) && text[2] == '/' && text.substr(0, 2) > "12") saw_day_first_ = true;
    return date_s_;
}

bool RowClock::tells_time_of_day(std::string_view time, std::string_view date) const {
    const std::string key = key_of(Heading(layout_.header[layout_[Role::time].index]).label);
    const bool may_be = key == "time" || key == "zeit" || key == "uhrzeit" || key == "timeofday";
    const bool is_only_a_day =
        date.find(':') == std::string_view::npos && is_known(known_or(parse_log_date_s(date), serial_day_s(date)));
    // A time that starts at about zero is the time since the start.
    return may_be && is_only_a_day && parse_time_of_day_s(time) >= (layout_.format->is_flight ? 0 : minute_s);
}

double RowClock::span_s(std::string_view text, std::string_view date) {
    const bool has_two_parts =
        std::ranges::count(text, ':') == 1 && text.find_first_of(".,dD") == std::string_view::npos;
    double span_s = parse_clock_span_s(text);
    if (is_known(span_s) && has_two_parts) {
        if (form_ == Form::number) form_ = Form::two_parts;
        if (layout_[Role::time].scale == hour_s) span_s *= minute_s;
    } else {
        span_s = known_or(span_s, parse_time_of_day_s(text));
        if (!is_known(span_s)) return unknown;
        form_ = Form::evident;
    }
    const bool passed_midnight = last_span_s_ < day_s && span_s + day_s - last_span_s_ <= 30 * minute_s;
    const bool has_day = !date.empty() && date.find(':') == std::string_view::npos;
    const double day_now_s = has_day ? known_or(parse_log_date_s(date, day_first_), last_day_s_) : unknown;
    const double days_on_s = day_now_s - std::exchange(last_day_s_, day_now_s);
    if (days_on_s > 0 && span_s < last_span_s_) {
        past_days_s_ += days_on_s;
    } else if (passed_midnight) {
        past_days_s_ += day_s;
    }
    last_span_s_ = span_s;
    return past_days_s_ + span_s;
}

double RowClock::time_s(std::string_view time, std::string_view date) {
    // So that a spreadsheet leaves it alone, a time may be written as a formula.
    if (time.starts_with("=\"") && time.ends_with('"') && time.size() > 3) time = time.substr(2, time.size() - 3);
    if (is_time_of_day_.value_or(false)) return date_s(date) + parse_time_of_day_s(time);
    double time_s = date_s(time);
    if (is_known(time_s)) {
        form_ = Form::evident;
        return time_s;
    }
    if (!is_time_of_day_ && tells_time_of_day(time, date)) {
        is_time_of_day_ = true;
        form_ = Form::evident;
        return date_s(date) + parse_time_of_day_s(time);
    }
    time_s = span_s(time, date);
    if (is_known(time_s)) is_time_of_day_ = false;
    return time_s;
}

double RowClock::clock_s(std::string_view date) {
    const double number = parse_written_number(date).value;
    if (is_known(serial_day_s(date))) return unknown;
    if (is_known(number)) return known_or(unix_s_of_count(number), serial_date_s(number));
    return date.find(':') == std::string_view::npos ? unknown : date_s(date);
}

double RowClock::started_unix_s(std::string_view date, double time_s) const {
    if (is_time_of_day_.value_or(false)) {
        // A radio whose clock was never set starts in 2000.
        constexpr double year_2001_s = 978'307'200;
        return layout_.format->is_flight && time_s < year_2001_s ? unknown : unix_s_of_local(time_s);
    }
    const double number = parse_written_number(date).value;
    if (!is_known(number))
        return layout_.date_is_utc ? parse_log_date_s(date, day_first_) : log_date_unix_s(date, day_first_);
    const bool is_apart = layout_[Role::date].exists() && layout_[Role::date].index != layout_[Role::time].index;
    if (is_apart) return known_or(unix_s_of_count(number), unix_s_of_local(serial_date_s(number)));
    // A count of microseconds since power-on may be as large as one of seconds since 1970.
    return unix_s_of_count(time_s) == time_s ? time_s : unknown;
}

double ClockWitness::pace() const {
    const bool has_seconds =
        std::ranges::any_of(readings_, [](const auto& reading) { return std::fmod(reading.second, minute_s) != 0; });
    const double shortest_s = 8 * (has_seconds ? 1 : minute_s);
    std::vector<double> paces;
    for (size_t from = 0, to = 0; to < readings_.size(); ++to) {
        const double time_s = readings_[to].first - readings_[from].first;
        const double clock_s = readings_[to].second - readings_[from].second;
        if (clock_s >= shortest_s && time_s > 0) paces.push_back(clock_s / time_s);
        if (clock_s >= shortest_s || clock_s < 0) from = to;
    }
    return median(paces);
}

}  // namespace cellwright
