#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "battery/refusal.hpp"

namespace cellwright::fuzz {

using Seeds = std::vector<std::string>;

/// Each fuzzer's source defines one. Any exception that leaves `feed` is a finding.
struct Fuzzer {
    /// `prepare` loads plugins: libFuzzer sees the coverage of only those that are there before its first input.
    Fuzzer(void (*feed)(std::string_view input), Seeds (*make_seeds)(), void (*prepare)() = nullptr);
};

/// Makes a finding of a rule that is broken.
void require(bool holds, std::string_view rule);

/// False if `work` throws a Refusal, which is the right answer to bad input.
template <typename Work>
bool accepts(const Work& work) {
    try {
        work();
        return true;
    } catch (const Refusal& refusal) {
        require(!refusal.code().empty() && *refusal.what() != 0, "A refusal has a code and a message.");
        return false;
    }
}

/// Removes the first byte, by which an input chooses among cases. Gives 0 if there is none.
uint8_t take_choice(std::string_view& input);

/// The seed that gives this choice, and then the rest.
inline std::string with_choice(size_t choice, std::string_view rest) {
    return concat(static_cast<char>(choice), rest);
}

/// Stands between the parts of an input. Unlike lengths, it survives the insertion of a byte.
inline constexpr std::string_view part_mark = "\xA7|\xA7";
std::vector<std::string_view> parts_of(std::string_view input);

inline std::span<const uint8_t> as_bytes(std::string_view text) {
    return {reinterpret_cast<const uint8_t*>(text.data()), text.size()};
}

}  // namespace cellwright::fuzz
