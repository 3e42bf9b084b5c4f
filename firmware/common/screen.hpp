#pragma once

#include "firmware/common/basics.hpp"

namespace firmware {

/// The text of a 2x16 display. It is written from the top left to the bottom right, and remembers what changed.
class Screen {
public:
    static constexpr uint8_t columns = 16;
    static constexpr uint8_t size = 2 * columns;

    Screen& home() {
        cursor_ = 0;
        return *this;
    }

    Screen& put(char letter) {
        if (cursor_ == size) return *this;
        uint8_t& cell = cells_[cursor_++];
        const auto code = static_cast<uint8_t>(letter & ~changed);
        if ((cell & ~changed) != code) cell = code | changed;
        return *this;
    }

    Screen& text(const char* letters) {
        while (*letters != 0) put(*letters++);
        return *this;
    }

    /// The last `digits` digits, of which `decimals` follow a point.
    Screen& number(uint16_t value, uint8_t digits, uint8_t decimals = 0, char padding = ' ') {
        char letters[5];
        for (uint8_t place = 0; place < digits; ++place, value /= 10)
            letters[place] = value == 0 && place > decimals ? padding : static_cast<char>('0' + value % 10);
        while (digits > 0) {
            if (digits == decimals) put('.');
            put(letters[--digits]);
        }
        return *this;
    }

    /// Fills the rest of a line that has been begun.
    Screen& end_line() {
        while (cursor_ % columns != 0) put(' ');
        return *this;
    }

    bool has_changed(uint8_t position) const { return (cells_[position] & changed) != 0; }
    /// Gives a character for the display, which makes it unchanged.
    uint8_t take(uint8_t position) { return cells_[position] &= static_cast<uint8_t>(~changed); }

private:
    static constexpr uint8_t changed = 0x80;
    uint8_t cells_[size] = {};
    uint8_t cursor_ = 0;
};

}  // namespace firmware
