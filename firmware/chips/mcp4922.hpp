#pragma once

#include <stdint.h>

namespace firmware {
namespace mcp4922 {

enum Output : uint8_t { a = 0x00, b = 0x80 };

/// Sets an output to `code` / 4096 of the reference, with the chip selected. It cannot be read back.
template <typename Board>
void write(Board& board, Output output, uint16_t code) {
    constexpr uint8_t unit_gain_and_active = 0x30;
    board.spi(static_cast<uint8_t>(output | unit_gain_and_active | ((code >> 8) & 0x0F)));
    board.spi(static_cast<uint8_t>(code));
}

}  // namespace mcp4922
}  // namespace firmware
