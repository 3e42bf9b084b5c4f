#pragma once

// Buses that are driven pin by pin, on any family's Pin.

#include <avr/interrupt.h>
#include <util/delay.h>

namespace firmware {
namespace avr {

/// The line has an external pull-up, and the pin only ever pulls it low.
template <typename Line>
struct OneWire {
    static void one_wire_pull_low() { Line::make_output(); }

    static bool one_wire_presence() {
        Line::make_input();
        _delay_us(68);
        return !Line::is_high();
    }

    static bool one_wire_slot(bool bit) {
        cli();
        Line::make_output();
        _delay_us(3);
        if (bit) Line::make_input();
        _delay_us(9);
        const bool high = Line::is_high();
        sei();
        if (!bit) _delay_us(50);
        Line::make_input();
        return high;
    }
};

/// Nine clocks make a chip let go of the data line, wherever in a byte it was. The I2C unit must be off.
template <typename Clock>
void clock_i2c_free() {
    for (uint8_t pulse = 0; pulse < 9; ++pulse) {
        Clock::make_output();
        _delay_us(5);
        Clock::make_input();
        _delay_us(5);
    }
}

/// Call with the display's other lines already set.
template <typename Enable>
void strobe_lcd() {
    Enable::set(true);
    _delay_us(1);
    Enable::set(false);
}

}  // namespace avr
}  // namespace firmware
