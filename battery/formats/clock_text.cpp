#include "battery/formats/clock_text.hpp"

#include <array>
#include <ctime>
#include <tuple>

#include "battery/numeric.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

/// Whole numbers with the character after each.
struct Digits {
    struct Group {
        double value = 0;
        int length = 0;
        char next = 0;
    };

    explicit Digits(std::string_view text) {
        for (const char letter : text) {
            Group& group = groups.at(std::min(count, groups.size() - 1));
            if (letter >= '0' && letter <= '9') {
                group.value = 10 * group.value + (letter - '0');
                ++group.length;
            } else if (group.length > 0) {
                group.next = letter;
                ++count;
            }
        }
        if (count < groups.size() && groups.at(count).length > 0) ++count;
    }

    /// Reads H:M[:S[.F]] from `index` on, and leaves `index` after it.
    double clock_s(size_t& index) const {
        double seconds = groups.at(index).value * hour_s;
        for (const double unit_s : {minute_s, 1.0}) {
            if (groups.at(index).next == ':') seconds += groups.at(++index).value * unit_s;
        }
        if (const char mark = groups.at(index).next; mark == '.' || mark == ',' || mark == ':') {
            const Group& fraction = groups.at(++index);
            seconds += fraction.value / std::pow(10, fraction.length);
        }
        ++index;
        return seconds;
    }

    std::array<Group, 12> groups{};
    size_t count = 0;
};

/// Unknown beyond any real span. Enough digits would otherwise make even an infinite one.
double plausible_span_s(double span_s) {
    return span_s < 1000 * 365 * day_s ? span_s : unknown;
}

bool has_zone(std::string_view text) {
    const size_t colon = text.find(':');
    return colon != std::string_view::npos && text.find_first_of("Zz+-", colon) != std::string_view::npos;
}

/// What AM or PM at the end of `text` adds to its hour.
double half_day_s(std::string_view text, double hour) {
    const std::string ending = lower(text.substr(text.size() - 2));
    if (ending == "pm" && hour < 12) return 12 * hour_s;
    return ending == "am" && hour == 12 ? -12 * hour_s : 0;
}

}  // namespace

double parse_clock_span_s(std::string_view text) {
    if (text.find(':') == std::string_view::npos ||
        text.find_first_not_of("0123456789:.,dD ") != std::string_view::npos)
        return unknown;
    const Digits digits(text);
    const bool has_days = digits.groups[0].next != ':';
    size_t index = has_days ? 1 : 0;
    if (digits.groups.at(index).next != ':') return unknown;
    const double days_s = has_days ? digits.groups[0].value * day_s : 0;
    if (digits.groups.at(index + 1).next == ':') return plausible_span_s(days_s + digits.clock_s(index));
    const Digits::Group& fraction = digits.groups.at(index + 2);
    return plausible_span_s(digits.groups.at(index).value * minute_s + digits.groups.at(index + 1).value +
                            fraction.value / std::pow(10, fraction.length));
}

double parse_time_of_day_s(std::string_view text) {
    const Digits digits(text);
    const auto& groups = digits.groups;
    // With a fraction after the second number, they are minutes and seconds.
    if (digits.count < 2 || groups[0].next != ':' || groups[0].value > 23 || groups[1].next == '.' ||
        groups[1].next == ',' || text.find_first_not_of("0123456789:., aApPmM") != std::string_view::npos)
        return unknown;
    size_t index = 0;
    return plausible_span_s(digits.clock_s(index) + half_day_s(text, groups[0].value));
}

double unix_s_of_count(double count) {
    for (const double unit_s : {1.0, 1e-3, 1e-6, 1e-9}) {
        if (count * unit_s > 6e8 && count * unit_s < 5e9) return count * unit_s;
    }
    return unknown;
}

double unix_s_of_local(double naive_s) {
    if (!(std::abs(naive_s) < 1e11)) return unknown;
    const auto whole_s = static_cast<time_t>(naive_s);
    tm date{};
    gmtime_r(&whole_s, &date);
    date.tm_isdst = -1;
    return static_cast<double>(mktime(&date));
}

double parse_log_date_s(std::string_view text, bool day_first) {
    const Digits digits(text);
    const auto& groups = digits.groups;
    const char mark = groups[0].next;
    if (digits.count < 3 || groups[1].next != mark || std::string_view("-/.").find(mark) == std::string_view::npos)
        return unknown;
    double year = groups[2].value;
    double month = groups[0].value;
    double day = groups[1].value;
    if (mark != '/' || day_first || month > 12) std::swap(month, day);
    if (groups[0].length == 4)
        std::tie(year, month, day) = std::tuple(groups[0].value, groups[1].value, groups[2].value);
    if (year < 100) year += 2000;
    if (year < 1970 || year > 2200 || month < 1 || month > 12 || day < 1 || day > 31) return unknown;

    tm date{.tm_mday = static_cast<int>(day),
            .tm_mon = static_cast<int>(month) - 1,
            .tm_year = static_cast<int>(year) - 1900};
    size_t index = 3;
    double seconds = static_cast<double>(timegm(&date)) + plausible_span_s(digits.clock_s(index));
    seconds += half_day_s(text, groups[3].value);
    if (index >= digits.count || !has_zone(text)) return seconds;
    const Digits::Group& zone = groups.at(index);
    const double east_s = zone.length == 4
                              ? std::floor(zone.value / 100) * hour_s + std::fmod(zone.value, 100) * minute_s
                              : zone.value * hour_s + groups.at(index + 1).value * minute_s;
    return seconds + (text.find('+') != std::string_view::npos ? -1 : 1) * plausible_span_s(east_s);
}

double log_date_unix_s(std::string_view text, bool day_first) {
    const double naive_s = parse_log_date_s(text, day_first);
    return has_zone(text) ? naive_s : unix_s_of_local(naive_s);
}

}  // namespace cellwright
