#pragma once

#include "firmware/avr/classic.hpp"

namespace firmware {
namespace avr {

enum Port : uint8_t { port_b = 0x16, port_a = 0x19 };

/// An ATtiny461 at 8 MHz, with its ticks from timer 0.
class Tiny : public Eeprom {
public:
    static void start() {
        restart_watchdog();
        ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1);
    }

    static void start_ticks(uint16_t tick_us) {
        constexpr uint8_t us_a_count = 8;
        constexpr uint8_t clear_on_match = 1;
        TCCR0A = clear_on_match;
        OCR0A = static_cast<uint8_t>(tick_us / us_a_count - 1);
        TCCR0B = _BV(CS01) | _BV(CS00);
        TIMSK = _BV(OCIE0A);
    }

    static void end_tick() {}

    /// `selection` is the six MUX bits.
    static int16_t convert(uint8_t selection);
};

}  // namespace avr
}  // namespace firmware
