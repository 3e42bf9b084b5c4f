#include "firmware/avr/tiny.hpp"

namespace firmware {
namespace avr {

volatile uint8_t ticks_due = 0;

int16_t Tiny::convert(uint8_t selection) {
    const bool amplified = (selection & 0x20) != 0;
    // The internal 2.56 V as the reference. GSEL makes a gain of 1 into 8.
    ADCSRB = amplified ? _BV(REFS2) | _BV(MUX5) | _BV(GSEL) : _BV(REFS2);
    ADMUX = _BV(REFS1) | (selection & 0x1F);
    // The amplifier needs a conversion to settle.
    for (uint8_t left = amplified ? 2 : 1; left > 0; --left) {
        ADCSRA |= _BV(ADSC);
        loop_until_bit_is_clear(ADCSRA, ADSC);
    }
    return static_cast<int16_t>(ADC);
}

}  // namespace avr
}  // namespace firmware

ISR(TIMER0_COMPA_vect) {
    firmware::avr::count_tick();
}
