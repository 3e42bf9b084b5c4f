#pragma once

#include <array>
#include <cstdint>

namespace cellwright::sim {

/// The cell monitor: 24 bits each way, bit 0 first. Its bleeders stay as they are until the next word.
class Max14920 {
public:
    static constexpr size_t cells = 12;

    /// On a bus that sends bit 7 first.
    uint8_t shift(uint8_t byte) {
        constexpr uint8_t part_number = 0x80;
        word_ = word_ << 8U | byte;
        if (!present) return 0xFF;
        return ++bytes_ == 3 ? part_number : 0;
    }

    /// The select line rises. `input_v(cell)` is what a sampling capacitor has reached.
    template <typename Inputs>
    void latch(const Inputs& input_v) {
        const bool whole = bytes_ == 3;
        bytes_ = 0;
        if (!whole) return;
        const uint32_t word = reversed(word_) >> 8U;
        const bool hold = (word >> 21U & 1U) != 0;
        for (size_t cell = 0; cell < cells && hold && !holding_; ++cell) held_v_.at(cell) = input_v(cell);
        holding_ = hold;
        bleeders_ = word & 0xFFFU;
        shown_ = (word >> 16U & 1U) != 0 ? word >> 17U & 0xFU : cells;
    }

    [[nodiscard]] double output_v() const { return holding_ && shown_ < cells ? held_v_.at(shown_) : 0; }
    [[nodiscard]] size_t shown_cell() const { return shown_; }
    [[nodiscard]] unsigned bleeders() const { return bleeders_; }

    bool present = true;

private:
    static uint32_t reversed(uint32_t bits) {
        bits = __builtin_bswap32(bits);
        bits = (bits >> 4U & 0x0F0F0F0FU) | (bits & 0x0F0F0F0FU) << 4U;
        bits = (bits >> 2U & 0x33333333U) | (bits & 0x33333333U) << 2U;
        return (bits >> 1U & 0x55555555U) | (bits & 0x55555555U) << 1U;
    }

    std::array<double, cells> held_v_{};
    uint32_t word_ = 0;
    unsigned bytes_ = 0;
    unsigned bleeders_ = 0;
    size_t shown_ = cells;
    bool holding_ = false;
};

}  // namespace cellwright::sim
