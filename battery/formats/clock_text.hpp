#pragma once

#include <string_view>

#include "battery/numeric.hpp"

namespace cellwright {

/// "26:03:04.5", "03:04" (minutes) "1d 02:03:04" or "01:02:03:04" in seconds. Unknown if it is none of these.
double parse_clock_span_s(std::string_view text);

/// "14:30", "14:30:05.5" or "2:30:05 PM" in seconds since midnight. Unknown if it is none of these.
double parse_time_of_day_s(std::string_view text);

/// Unix seconds of a number of seconds, milliseconds, microseconds or nanoseconds since 1970. Unknown if that is no
/// date from 1989 to 2128.
double unix_s_of_count(double count);

/// Of a spreadsheet's date, which counts days from 1899-12-30, as `parse_log_date_s` gives it.
inline double date_s_of_serial(double days) {
    constexpr double days_to_1970 = 25569;
    return (days - days_to_1970) * day_s;
}

/// Unix seconds of a local date that was read as if it were UTC.
double unix_s_of_local(double naive_s);

/// A date as instruments write it: year first, day first with points, with slashes, or with its month's name. Gives
/// seconds since 1970 as if it were UTC, unless it has a zone. Unknown if it is no date.
double parse_log_date_s(std::string_view text, bool day_first = false);

/// Unix seconds of such a date, which without a zone is local time.
double log_date_unix_s(std::string_view text, bool day_first = false);

}  // namespace cellwright
