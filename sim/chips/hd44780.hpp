#pragma once

#include <array>
#include <string>
#include <utility>

#include "sim/chips/i2c.hpp"

namespace cellwright::sim {

/// A 2x16 display on its upper four data lines. It starts in its 8-bit mode, and dark.
class Hd44780 {
public:
    Hd44780() { memory_.fill(' '); }

    void strobe(bool is_data, uint8_t nibble) {
        upper_ = !four_bits_ || !upper_;
        byte_ = static_cast<uint8_t>(upper_ ? nibble << 4U : byte_ | nibble);
        if (four_bits_ && upper_) return;
        upper_ = false;
        if (is_data) {
            memory_.at(address_++ % memory_.size()) = static_cast<char>(byte_);
        } else {
            obey(byte_);
        }
    }

    /// From a port with RS, RW and E in bits 0 to 2, and the data in bits 4 to 7.
    void set_port(uint8_t lines) {
        const bool was_high = std::exchange(enable_, (lines & 4U) != 0);
        if (was_high && !enable_ && (lines & 2U) == 0) strobe((lines & 1U) != 0, lines >> 4U);
    }

    /// Its two lines, parted by a bar. Empty while it is dark.
    [[nodiscard]] std::string text() const {
        if (!on_ || !two_lines_) return "";
        return std::string(memory_.data(), 16).append("|").append(&memory_[0x40], 16);
    }

private:
    void obey(uint8_t command) {
        if (command >= 0x80) address_ = command & 0x7FU;
        if (command >> 5U == 1) {
            four_bits_ = (command & 0x10U) == 0;
            two_lines_ = (command & 0x08U) != 0;
        }
        if (command >> 3U == 1) on_ = (command & 4U) != 0;
        if (command == 1) memory_.fill(' ');
    }

    std::array<char, 128> memory_{};
    size_t address_ = 0;
    uint8_t byte_ = 0;
    bool upper_ = false;
    bool enable_ = false;
    bool four_bits_ = false;
    bool two_lines_ = false;
    bool on_ = false;
};

/// The display behind a PCF8574.
class LcdBackpack : public I2cChip, public Hd44780 {
public:
    static constexpr uint8_t address = 0x27;

    void begin(bool /*reading*/) override {}
    void write(uint8_t byte) override { set_port(byte); }
    uint8_t read() override { return 0xFF; }
};

}  // namespace cellwright::sim
