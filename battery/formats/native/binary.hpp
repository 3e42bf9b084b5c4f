#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <string>
#include <string_view>

namespace cellwright::native {

/// The number at `offset`, or 0 if the bytes end before it does.
template <typename Number, std::endian order = std::endian::little>
Number number_at(std::string_view bytes, size_t offset) {
    std::array<char, sizeof(Number)> raw{};
    if (offset <= bytes.size() && raw.size() <= bytes.size() - offset) bytes.copy(raw.data(), raw.size(), offset);
    if (order != std::endian::native) std::ranges::reverse(raw);
    return std::bit_cast<Number>(raw);
}

template <typename Number>
double value_at(std::string_view bytes, size_t offset) {
    return static_cast<double>(number_at<Number>(bytes, offset));
}

/// Appends a field of the table that a decoder gives, with the tab after it. A damaged number is left out.
inline void add_field(std::string& table, double value) {
    std::array<char, 32> digits{};
    if (std::abs(value) < 1e14) {
        // A float's shortest form has none of the digits that its conversion made up.
        const auto narrow = static_cast<float>(value);
        const bool was_float = narrow == value && std::abs(value) < 1e3;
        table.append(digits.data(), was_float ? std::to_chars(digits.begin(), digits.end(), narrow).ptr
                                              : std::to_chars(digits.begin(), digits.end(), value).ptr);
    }
    table += '\t';
}

/// Likewise, without the characters that would end or quote it.
inline void add_field(std::string& table, std::string_view text) {
    for (const char letter : text) table += static_cast<unsigned char>(letter) < ' ' || letter == '"' ? ' ' : letter;
    table += '\t';
}

/// After at least one field.
inline void end_row(std::string& table) {
    table.back() = '\n';
}

}  // namespace cellwright::native
