#include "battery/formats/written_number.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdint>

#include "battery/text.hpp"

namespace cellwright {
WrittenNumber parse_any_number(std::string_view text) {
    text = trim(text);
    if (text.starts_with('+')) text.remove_prefix(1);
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
    if (mark_at < power_at) number.mark = text[mark_at];
    number.resolution = std::pow(10.0, power - (mark_at < power_at ? static_cast<double>(power_at - mark_at - 1) : 0));
    return number;
}

}  // namespace cellwright
