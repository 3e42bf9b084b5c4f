#pragma once

#include <stdint.h>

namespace firmware {
namespace max14920 {

constexpr uint8_t sample = 0x00;
constexpr uint8_t hold = 0x20;

/// Holds, and puts this cell (from 0) on the analogue output.
constexpr uint8_t hold_and_show(uint8_t cell) {
    return static_cast<uint8_t>(hold | cell << 1 | 0x01);
}

/// The chip takes bit 0 first, and the bus sends bit 7 first.
inline uint8_t mirrored(uint8_t byte) {
    byte = static_cast<uint8_t>(byte >> 4 | byte << 4);
    byte = static_cast<uint8_t>((byte & 0xCC) >> 2 | (byte & 0x33) << 2);
    return static_cast<uint8_t>((byte & 0xAA) >> 1 | (byte & 0x55) << 1);
}

/// Sets the bleeders and the mode, with the chip selected. Gives its status.
template <typename Board>
uint8_t exchange(Board& board, uint16_t bleeders, uint8_t mode) {
    board.spi(mirrored(static_cast<uint8_t>(bleeders)));
    board.spi(mirrored(static_cast<uint8_t>(bleeders >> 8)));
    return mirrored(board.spi(mirrored(mode)));
}

/// It is a MAX14920, is ready, has its analogue supply and is not too hot. A data line that is stuck either way fails.
constexpr bool is_well(uint8_t status) {
    return (status & 0xD3) == 0x01;
}

}  // namespace max14920
}  // namespace firmware
