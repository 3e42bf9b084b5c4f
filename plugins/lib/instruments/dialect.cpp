#include "plugins/lib/instruments/dialect.hpp"

#include <charconv>

namespace cellwright::instruments {

std::string fixed_text(double value, int decimals, size_t width) {
    std::array<char, 400> letters{};
    const std::string text(
        letters.data(), std::to_chars(letters.begin(), letters.end(), value, std::chars_format::fixed, decimals).ptr);
    return std::string(width - std::min(width, text.size()), '0') + text;
}

}  // namespace cellwright::instruments
