#include "battery/formats/clock_text.hpp"

#include <algorithm>
#include <array>
#include <ctime>
#include <tuple>

#include "battery/formats/log_formats.hpp"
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
        // In a file's name, and in some countries, dashes or points stand for the colons.
        const char written = groups.at(index).next;
        const char colon = (written == '-' || written == '.') && groups.at(index + 1).next == written ? written : ':';
        for (const double unit_s : {minute_s, 1.0}) {
            if (groups.at(index).next == colon) seconds += groups.at(++index).value * unit_s;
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

/// What AM or PM in `text` adds to its hour. Chinese has a word for each.
double half_day_s(std::string_view text, double hour) {
    if (std::ranges::none_of(text, [](char letter) { return letter == 'm' || letter == 'M' || (letter & 0x80) != 0; }))
        return 0;
    const std::string key = key_of(text);
    const auto has = [&](const char* letters, const char* word) {
        return key.find(letters) != std::string::npos || text.find(word) != std::string_view::npos;
    };
    if (has("pm", "下午") && hour < 12) return 12 * hour_s;
    return has("am", "上午") && hour == 12 ? -12 * hour_s : 0;
}

/// Such as "20250320T143000", with its separators. Empty for any other.
std::string with_separators(std::string_view text) {
    if (text.size() < 15 || text.find_first_not_of("0123456789") != 8 || text.find_first_not_of("0123456789", 9) < 15)
        return "";
    return concat(text.substr(0, 4), '-', text.substr(4, 2), '-', text.substr(6, 2), ' ', text.substr(9, 2), ':',
                  text.substr(11, 2), ':', text.substr(13));
}

/// Such as "20-Mar-25 14:30" or "March 20, 2025 14:30", year first. Empty if it names no month.
std::string with_month_as_number(std::string_view text) {
    static const auto months = split("jan feb mar apr may jun jul aug sep oct nov dec", ' ');
    constexpr size_t longest_date = 32;
    const std::string start = lower(text.substr(0, longest_date));
    if (std::ranges::count_if(start, [](char letter) { return letter >= 'a' && letter <= 'z'; }) < 3) return "";
    const auto month =
        std::ranges::find_if(months, [&](std::string_view name) { return start.find(name) != std::string::npos; });
    const Digits digits(text);
    if (month == months.end() || digits.count < 2) return "";
    const auto& groups = digits.groups;
    // C's "Thu Mar 20 14:30:00 2025" has the year last.
    if (groups[1].next == ':') {
        return groups[4].length != 4 ? ""
                                     : concat(groups[4].value, '-', month - months.begin() + 1, '-', groups[0].value,
                                              ' ', groups[1].value, ':', groups[2].value, ':', groups[3].value);
    }
    size_t end = 0;
    for (int number = 0; number < 2; ++number)
        end = std::min(text.find_first_not_of("0123456789", text.find_first_of("0123456789", end)), text.size());
    const bool is_year_first = digits.groups[0].length == 4;
    const double year = digits.groups[is_year_first ? 0 : 1].value;
    return concat(year < 100 ? year + 2000 : year, '-', month - months.begin() + 1, '-',
                  digits.groups[is_year_first ? 1 : 0].value, text.substr(end));
}

}  // namespace

double parse_clock_span_s(std::string_view text) {
    if (text.find(':') == std::string_view::npos || text.starts_with('-') ||
        text.find_first_not_of("0123456789:.,dDays- ") != std::string_view::npos)
        return unknown;
    const Digits digits(text);
    // After a third colon, three digits are milliseconds, and two are seconds.
    const bool has_four_parts = digits.groups[2].next == ':' && digits.groups[3].length == 2;
    const bool has_days = digits.groups[0].next != ':' || has_four_parts;
    if (has_days && has_four_parts && digits.groups[0].next == ':' && digits.groups[3].value > 59) return unknown;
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
    // A spreadsheet's date may fall just short of its second.
    const auto whole_s = static_cast<time_t>(naive_s + 0.01);
    tm date{};
    gmtime_r(&whole_s, &date);
    date.tm_isdst = -1;
    return static_cast<double>(mktime(&date));
}

double parse_log_date_s(std::string_view text, bool day_first) {
    const std::string numeric = with_separators(text) + with_month_as_number(text);
    if (!numeric.empty()) text = numeric;
    const Digits digits(text);
    const auto& groups = digits.groups;
    const char mark = groups[0].next;
    if (digits.count < 3 || groups[1].next != mark || std::string_view("-/.").find(mark) == std::string_view::npos)
        return unknown;
    double year = groups[2].value;
    double month = groups[0].value;
    double day = groups[1].value;
    if (((mark != '/' || day_first) && (day <= 12 || mark != '-')) || month > 12) std::swap(month, day);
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
