#include "battery/moment.hpp"

#include <array>
#include <chrono>
#include <ctime>
#include <regex>

#include "battery/quantity.hpp"
#include "battery/refusal.hpp"

namespace cellwright {
namespace {

[[noreturn]] void refuse_moment(std::string_view text) {
    throw Refusal("bad-quantity", quote(text), " is not a date or time. Write it like 2027-03-01T08:00, 08:00 or 12h.");
}

int field(const std::smatch& match, size_t index) {
    return match[index].matched ? std::stoi(match[index].str()) : 0;
}

void set_time_of_day(std::tm& time, const std::smatch& match, size_t hour_index) {
    time.tm_hour = field(match, hour_index);
    time.tm_min = field(match, hour_index + 1);
    time.tm_sec = field(match, hour_index + 2);
    time.tm_isdst = -1;
    if (time.tm_hour > 23 || time.tm_min > 59 || time.tm_sec > 59) refuse_moment(match.str());
}

double date_and_time(const std::smatch& match) {
    using namespace std::chrono;
    const year_month_day date{year(field(match, 1)), month(field(match, 2)), day(field(match, 3))};
    if (!date.ok()) refuse_moment(match.str());
    std::tm time{};
    time.tm_year = field(match, 1) - 1900;
    time.tm_mon = field(match, 2) - 1;
    time.tm_mday = field(match, 3);
    set_time_of_day(time, match, 4);
    if (!match[7].matched) return static_cast<double>(std::mktime(&time));
    const double offset_s = field(match, 9) * hour_s + field(match, 10) * minute_s;
    return static_cast<double>(timegm(&time)) - (match[8] == "-" ? -offset_s : offset_s);
}

double next_time_of_day(const std::smatch& match, double now_unix_s) {
    const auto now = static_cast<std::time_t>(now_unix_s);
    for (int days_ahead = 0;; ++days_ahead) {
        std::tm time{};
        localtime_r(&now, &time);
        time.tm_mday += days_ahead;
        set_time_of_day(time, match, 1);
        if (const std::time_t moment = std::mktime(&time); moment > now) return static_cast<double>(moment);
    }
}

}  // namespace

double parse_moment(std::string_view text, double now_unix_s) {
    static const std::regex date_pattern(
        R"((\d{4})-(\d\d)-(\d\d)(?:[t ](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?)? ?(z|([+-])(\d\d):?(\d\d))?)");
    static const std::regex time_pattern(R"((\d\d?):(\d\d)(?::(\d\d))?)");
    const std::string typed = lower(trim(text));
    if (typed.size() > 64) refuse_moment(text);

    std::smatch match;
    if (std::regex_match(typed, match, date_pattern)) {
        // A zone can move a date into a year of five digits, which could be stored but not read back.
        constexpr double year_10000_unix_s = 253'402'300'800;
        const double unix_s = date_and_time(match);
        if (unix_s >= year_10000_unix_s) refuse_moment(text);
        return unix_s;
    }
    if (std::regex_match(typed, match, time_pattern)) return next_time_of_day(match, now_unix_s);
    // A bare number could be a year, an hour or Unix time.
    if (parse_number(typed)) refuse_moment(text);
    try {
        const double ahead_s = parse_quantity(typed.starts_with("in ") ? typed.substr(3) : typed, Dimension::time);
        if (std::abs(ahead_s) < 36500 * day_s) return now_unix_s + ahead_s;
    } catch (const Refusal&) {
        refuse_moment(text);
    }
    refuse_moment(text);
}

std::string format_moment(double unix_s) {
    const auto seconds = static_cast<std::time_t>(std::llround(unix_s));
    std::tm time{};
    gmtime_r(&seconds, &time);
    std::array<char, 40> text{};
    return {text.data(), std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", &time)};
}

}  // namespace cellwright
