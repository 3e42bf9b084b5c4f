#include "battery/formats/written_number.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <span>

#include "battery/text.hpp"

namespace cellwright {
namespace {

/// Empty unless each space stands before a group of three digits.
std::string without_thousands_spaces(std::string_view text) {
    const std::vector<std::string_view> groups = split(text, ' ');
    std::string joined(groups[0]);
    for (const std::string_view group : std::span(groups).subspan(1)) {
        const bool follows_digits = joined.find_first_not_of("-0123456789") == std::string::npos;
        if (!follows_digits || std::min(group.find_first_not_of("0123456789"), group.size()) != 3) return "";
        joined += group;
    }
    return joined;
}

}  // namespace
WrittenNumber parse_any_number(std::string_view text) {
    text = trim(text);
    if (text.starts_with('+')) text.remove_prefix(1);
    std::string joined;
    if (text.find(' ') != std::string_view::npos) text = joined = without_thousands_spaces(text);
    std::array<char, 48> digits{};
    if (text.empty() || text.size() > digits.size()) return {};
    std::ranges::replace_copy(text, digits.begin(), ',', '.');
    WrittenNumber number;
    const char* const end = digits.data() + text.size();
    const auto [stop, error] = std::from_chars(digits.data(), end, number.value);
    if (error != std::errc() || stop != end || !(std::abs(number.value) < 1e19)) return {};

    const size_t power_at = std::min(text.find_first_of("eE"), text.size());
    const size_t mark_at = text.find_first_of(".,");
    int power = 0;
    if (power_at < text.size()) std::from_chars(&digits.at(power_at + (text[power_at + 1] == '+' ? 2 : 1)), end, power);
    // With an exponent, it cannot be a separator of thousands.
    if (mark_at < power_at && power_at == text.size()) number.mark = text[mark_at];
    number.resolution = std::pow(10.0, power - (mark_at < power_at ? static_cast<double>(power_at - mark_at - 1) : 0));
    return number;
}

}  // namespace cellwright
