#pragma once

#include <avr/io.h>

#include "firmware/avr/main_loop.hpp"
#include "firmware/chips/i2c.hpp"

namespace firmware {
namespace avr {

enum Port : uint8_t { port_a, port_b, port_c, port_d, port_e, port_f };

template <Port Of, uint8_t Bit>
struct Pin {
    static bool is_high() { return (port().IN & mask) != 0; }
    static void make_output() { port().DIRSET = mask; }
    static void make_input() { port().DIRCLR = mask; }
    static void set(bool high) { (high ? port().OUTSET : port().OUTCLR) = mask; }
    static void pull_up() { control() = PORT_OPC_PULLUP_gc; }
    static register8_t& control() { return (&port().PIN0CTRL)[Bit]; }
    static PORT_t& port() { return *reinterpret_cast<PORT_t*>(reinterpret_cast<uintptr_t>(&PORTA) + 0x20 * Of); }
    static constexpr uint8_t mask = 1 << Bit;
};

/// An ATxmega128A3U at 32 MHz from a 16 MHz crystal, with its ticks from timer C0 and I2C on port C.
class Xmega {
public:
    void start();
    static void start_ticks(uint16_t tick_us);

    /// From the lot, wafer and place that the maker has written into the chip.
    static uint32_t fresh_identity();
    bool reset_by_watchdog() const { return reset_by_watchdog_; }
    /// `offset` is into NVM_PROD_SIGNATURES_t.
    static uint8_t production_byte(uint8_t offset);

    static uint8_t eeprom_read(uint16_t address);
    static void eeprom_write(uint16_t address, uint8_t byte);
    static bool eeprom_ready() { return (NVM.STATUS & NVM_NVMBUSY_bm) == 0; }

    static uint8_t exchange(SPI_t& bus, uint8_t byte);

    static void start_i2c();
    void i2c_begin(I2cStep step, uint8_t byte);
    I2cStatus i2c_status() const;
    static uint8_t i2c_data() { return TWIC.MASTER.DATA; }

private:
    // The unit sends a start with the address, and then fetches the first byte of a read by itself.
    enum class I2cPhase : uint8_t { started, addressed, transferring };

    I2cPhase i2c_phase_ = I2cPhase::transferring;
    bool reset_by_watchdog_ = false;
};

}  // namespace avr
}  // namespace firmware
