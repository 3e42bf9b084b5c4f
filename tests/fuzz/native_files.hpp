#pragma once

// What the fuzzers of logs share.

#include <bit>

#include "battery/formats/log_file.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cellwright::fuzz {

/// Reads its every row.
void check_log(const LogFile& log, bool voltage_optional = false);
/// Checks each log of a file in any format.
void feed_file(std::string_view file);

/// Not compressed, and with the right checks, so that a changed member still reaches its parser.
std::string zip_of(const std::vector<std::pair<std::string, std::string_view>>& members);

/// Writes `value` at `offset`, and lengthens `bytes` if it must.
template <typename Number>
void put(std::string& bytes, size_t offset, Number value, std::endian order = std::endian::little) {
    auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(value);
    if (order != std::endian::native) std::ranges::reverse(raw);
    bytes.resize(std::max(bytes.size(), offset + raw.size()));
    std::ranges::copy(raw, &bytes[offset]);
}

template <typename Number>
void append(std::string& bytes, Number value, std::endian order = std::endian::little) {
    put(bytes, bytes.size(), value, order);
}

inline std::string padded(std::string text, size_t size, char filling = 0) {
    text.resize(size, filling);
    return text;
}

}  // namespace cellwright::fuzz
