#pragma once

#include "firmware/common/screen.hpp"

namespace firmware {

/// A 2x16 display on four data lines. Each step sends at most one character, so it never delays regulation.
class Hd44780 {
public:
    /// Call at most every 2 ms, which is longer than any command takes. `send(is_data, nibble)` strobes one nibble.
    template <typename Send>
    void step(Screen& screen, const Send& send) {
        if (set_up_steps_ < set_up_end) return set_up(send);
        if (screen.has_changed(position_)) {
            if (addressed_) return write_character(screen, send);
            send_byte(send, false, position_ < Screen::columns ? 0x80 + position_ : 0xC0 - Screen::columns + position_);
            addressed_ = true;
            return;
        }
        addressed_ = false;
        position_ = (position_ + 1) % Screen::size;
    }

private:
    static constexpr uint8_t powered_steps = 25;
    static constexpr uint8_t set_up_end = powered_steps + 9;

    template <typename Send>
    static void send_byte(const Send& send, bool is_data, uint8_t byte) {
        send(is_data, byte >> 4);
        send(is_data, byte & 0x0F);
    }

    /// Three times "8 bits" brings it to a known state from any other; the first needs 4.1 ms.
    template <typename Send>
    void set_up(const Send& send) {
        const auto step = static_cast<int8_t>(set_up_steps_++ - powered_steps);
        if (step == 0 || step == 3 || step == 4) send(false, 0x3);
        if (step == 5) send(false, 0x2);
        if (step == 6) send_byte(send, false, 0x28);  // 4 bits, two lines.
        if (step == 7) send_byte(send, false, 0x0C);  // On, with no cursor.
        if (step == 8) send_byte(send, false, 0x06);  // Left to right.
    }

    template <typename Send>
    void write_character(Screen& screen, const Send& send) {
        send_byte(send, true, screen.take(position_));
        position_ = (position_ + 1) % Screen::size;
        addressed_ = position_ % Screen::columns != 0;
    }

    uint8_t set_up_steps_ = 0;
    uint8_t position_ = 0;
    bool addressed_ = false;
};

/// The byte for a PCF8574 backpack or a shift register: RS, RW, E and the light in bits 0 to 3, then the data lines.
namespace lcd_port {
constexpr uint8_t pcf8574_address = 0x27;
constexpr uint8_t is_data = 0x01;
constexpr uint8_t strobe = 0x04;
constexpr uint8_t light = 0x08;

/// Gives `put` the three states of the port that strobe a nibble in. RS must be steady before E rises.
template <typename Put>
void send(const Put& put, bool data, uint8_t nibble) {
    const auto lines = static_cast<uint8_t>(nibble << 4 | light | (data ? is_data : 0));
    put(lines);
    put(lines | strobe);
    put(lines);
}
}  // namespace lcd_port

}  // namespace firmware
