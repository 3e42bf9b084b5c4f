#pragma once

#include <string_view>

namespace cellwright {

/// "26:03:04.5", "03:04" (minutes) or "1d 02:03:04" in seconds. Unknown if it is none of these.
double parse_clock_span_s(std::string_view text);

/// A date as instruments write it: year first, day first with points, or with slashes. Gives seconds since 1970 as if
/// it were UTC, unless it has a zone. Unknown if it is no date.
double parse_log_date_s(std::string_view text, bool day_first = false);

/// Unix seconds of such a date, which without a zone is local time.
double log_date_unix_s(std::string_view text, bool day_first = false);

}  // namespace cellwright
