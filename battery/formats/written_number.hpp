#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "battery/numeric.hpp"

namespace cellwright {

/// A number in a table, whose decimal mark may be a point or a comma.
struct WrittenNumber {
    double value = unknown;       ///< Unknown if the field is empty, or no number.
    double resolution = unknown;  ///< What its last digit stands for.
    char mark = 0;
};

/// Of any form, and slowly.
WrittenNumber parse_any_number(std::string_view text);

/// Plain digits are read here, where most of the time of reading a log goes.
[[gnu::always_inline]] inline WrittenNumber parse_written_number(std::string_view text) {
    // Up to 15 digits and these powers are exact in a double, so their quotient is rounded as from_chars would.
    static constexpr std::array powers{1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    static constexpr std::array inverses{1e0,  1e-1, 1e-2,  1e-3,  1e-4,  1e-5,  1e-6,  1e-7,
                                         1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13, 1e-14, 1e-15};
    if (text.empty()) return {};
    const bool negative = text[0] == '-';
    const char* const first = text.data() + (negative ? 1 : 0);
    const char* const end = text.data() + text.size();
    if (end - first >= std::ssize(powers) || first == end) return parse_any_number(text);
    int64_t whole = 0;
    const char* mark = nullptr;
    for (const char* at = first; at != end; ++at) {
        const unsigned digit = static_cast<unsigned char>(*at) - unsigned{'0'};
        if (digit <= 9) {
            whole = 10 * whole + digit;
        } else if (mark == nullptr && at != first && (*at == '.' || *at == ',')) {
            mark = at;
        } else {
            return parse_any_number(text);
        }
    }
    const auto size = static_cast<double>(whole);
    if (mark == nullptr) return {negative ? -size : size, 1};
    const auto decimals = static_cast<size_t>(end - mark - 1);
    return {(negative ? -size : size) / powers[decimals], inverses[decimals], *mark};
}

}  // namespace cellwright
