#pragma once

#include <string>
#include <string_view>

namespace cellwright {

/// Reads a point in time into Unix seconds: "2027-03-01", "2027-03-01T08:00", "2027-03-01 08:00:00+01:00", the next
/// "08:00", or a duration from now such as "90min" or "in 30 days". Without a zone it is local time. Throws a Refusal.
double parse_moment(std::string_view text, double now_unix_s);

/// "2027-03-01T07:00:00Z"
std::string format_moment(double unix_s);

/// Such as 2027-03-01, in UTC.
inline std::string format_day(double unix_s) {
    const std::string moment = format_moment(unix_s);
    return moment.substr(0, moment.find('T'));
}

}  // namespace cellwright
