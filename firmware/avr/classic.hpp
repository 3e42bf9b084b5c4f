#pragma once

// What the ATmega and the ATtiny have in common.

#include <avr/io.h>

#include "firmware/avr/main_loop.hpp"

namespace firmware {
namespace avr {

/// `Port` is the I/O address of its PIN register, which DDR and PORT follow.
template <uint8_t Port, uint8_t Bit>
struct Pin {
    static bool is_high() { return (_SFR_IO8(Port) & mask) != 0; }
    static void make_output() { _SFR_IO8(Port + 1) |= mask; }
    static void make_input() { _SFR_IO8(Port + 1) &= static_cast<uint8_t>(~mask); }
    static void pull_up() { set(true); }
    static void set(bool high) {
        if (high) {
            _SFR_IO8(Port + 2) |= mask;
        } else {
            _SFR_IO8(Port + 2) &= static_cast<uint8_t>(~mask);
        }
    }
    static constexpr uint8_t mask = 1 << Bit;
};

struct Eeprom {
    static uint8_t eeprom_read(uint16_t address) {
        EEAR = address;
        EECR |= _BV(EERE);
        return EEDR;
    }

    static void eeprom_write(uint16_t address, uint8_t byte) {
        EEAR = address;
        EEDR = byte;
        cli();
        EECR |= _BV(EEMPE);
        EECR |= _BV(EEPE);
        sei();
    }

    static bool eeprom_ready() { return (EECR & _BV(EEPE)) == 0; }
};

/// A watchdog that has caused a reset goes on running, so this must come first.
inline bool restart_watchdog() {
    const bool had_fired = (MCUSR & _BV(WDRF)) != 0;
    MCUSR = 0;
    wdt_enable(WDTO_30MS);
    return had_fired;
}

}  // namespace avr
}  // namespace firmware
