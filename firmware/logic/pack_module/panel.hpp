#pragma once

#include "firmware/chips/hd44780.hpp"
#include "firmware/common/session.hpp"
#include "firmware/logic/pack_module/design.hpp"

namespace firmware {
namespace pack_module {

/// The display and the LEDs, behind two shift registers, and the select button.
template <typename Board>
class Panel {
public:
    explicit Panel(Board& board) : board_(board) {}

    /// Call every 2 ms.
    void step_display(Screen& screen) {
        lcd_.step(screen, [this](bool is_data, uint8_t nibble) {
            lcd_port::send([this](uint8_t lines) { this->shift_out(lines); }, is_data, nibble);
        });
    }

    /// Call every 8 ms.
    void step_controls(const Session& session) {
        if (button_.sample(board_.button_down() ? 1 : 0) != 0)
            board_.link.send(wire::frame_of(wire::Input{wire::Control::button, 0}));
        const bool faulted = session.tripped() != wire::Trip::none && session.tripped() != wire::Trip::reset;
        const uint8_t leds = (selected ? led_selected : 0) | (session.current_ua() > 0 ? led_charge : 0) |
                             (session.current_ua() < 0 ? led_discharge : 0) | (faulted ? led_fault : 0);
        if (leds == leds_) return;
        leds_ = leds;
        shift_out(lines_);
    }

    bool selected = false;

private:
    void shift_out(uint8_t lines) {
        lines_ = lines;
        board_.select(Chip::panel);
        board_.spi(leds_);
        board_.spi(lines);
        board_.select(Chip::none);
    }

    Board& board_;
    Hd44780 lcd_;
    Debouncer button_;
    uint8_t leds_ = 0;
    uint8_t lines_ = 0;
};

}  // namespace pack_module
}  // namespace firmware
