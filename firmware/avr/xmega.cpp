#include "firmware/avr/xmega.hpp"

#include <avr/eeprom.h>
#include <avr/pgmspace.h>
#include <stddef.h>

#include "firmware/avr/bit_banged.hpp"

namespace firmware {
namespace avr {

volatile uint8_t ticks_due = 0;

void Xmega::start() {
    reset_by_watchdog_ = (RST.STATUS & RST_WDRF_bm) != 0;
    RST.STATUS = RST.STATUS;
    _PROTECTED_WRITE(WDT.CTRL, WDT_PER_32CLK_gc | WDT_ENABLE_bm | WDT_CEN_bm);

    // If the crystal never starts, the watchdog ends these waits, with every output still off.
    OSC.XOSCCTRL = OSC_FRQRANGE_12TO16_gc | OSC_XOSCSEL_XTAL_16KCLK_gc;
    OSC.CTRL |= OSC_XOSCEN_bm;
    loop_until_bit_is_set(OSC.STATUS, OSC_XOSCRDY_bp);
    OSC.PLLCTRL = OSC_PLLSRC_XOSC_gc | 2;
    OSC.CTRL |= OSC_PLLEN_bm;
    loop_until_bit_is_set(OSC.STATUS, OSC_PLLRDY_bp);
    _PROTECTED_WRITE(CLK.CTRL, CLK_SCLKSEL_PLL_gc);
    PMIC.CTRL = PMIC_LOLVLEN_bm | PMIC_HILVLEN_bm;
}

void Xmega::start_ticks(uint16_t tick_us) {
    TCC0.PER = static_cast<uint16_t>(F_CPU / 1000000 * tick_us - 1);
    TCC0.INTCTRLA = TC_OVFINTLVL_LO_gc;
    TCC0.CTRLA = TC_CLKSEL_DIV1_gc;
}

uint8_t Xmega::production_byte(uint8_t offset) {
    NVM.CMD = NVM_CMD_READ_CALIB_ROW_gc;
    const uint8_t byte = pgm_read_byte(offset);
    NVM.CMD = NVM_CMD_NO_OPERATION_gc;
    return byte;
}

uint32_t Xmega::fresh_identity() {
    constexpr uint32_t fnv_prime = 16777619;
    constexpr uint8_t first = offsetof(NVM_PROD_SIGNATURES_t, LOTNUM0);
    constexpr uint8_t last = offsetof(NVM_PROD_SIGNATURES_t, COORDY1);
    uint32_t hash = 0;
    for (uint8_t offset = first; offset <= last; ++offset) hash = (hash ^ production_byte(offset)) * fnv_prime;
    return hash ^ hash >> 16;
}

uint8_t Xmega::eeprom_read(uint16_t address) {
    return eeprom_read_byte(reinterpret_cast<const uint8_t*>(address));
}

// The library's own write waits for the page to be written, which takes longer than a tick.
void Xmega::eeprom_write(uint16_t address, uint8_t byte) {
    NVM.CTRLB &= static_cast<uint8_t>(~NVM_EEMAPEN_bm);
    NVM.CMD = NVM_CMD_LOAD_EEPROM_BUFFER_gc;
    NVM.ADDR0 = static_cast<uint8_t>(address);
    NVM.ADDR1 = static_cast<uint8_t>(address >> 8);
    NVM.ADDR2 = 0;
    NVM.DATA0 = byte;
    NVM.CMD = NVM_CMD_ERASE_WRITE_EEPROM_PAGE_gc;
    _PROTECTED_WRITE(NVM.CTRLA, NVM_CMDEX_bm);
    NVM.CMD = NVM_CMD_NO_OPERATION_gc;
}

uint8_t Xmega::exchange(SPI_t& bus, uint8_t byte) {
    bus.DATA = byte;
    loop_until_bit_is_set(bus.STATUS, SPI_IF_bp);
    return bus.DATA;
}

void Xmega::start_i2c() {
    constexpr uint32_t clock_hz = 100000;
    TWIC.MASTER.BAUD = F_CPU / (2 * clock_hz) - 5;
    TWIC.MASTER.CTRLA = TWI_MASTER_ENABLE_bm;
    TWIC.MASTER.STATUS = TWI_MASTER_BUSSTATE_IDLE_gc;
}

void Xmega::i2c_begin(I2cStep step, uint8_t byte) {
    const I2cPhase phase = i2c_phase_;
    i2c_phase_ = I2cPhase::transferring;
    switch (step) {
        case I2cStep::start:
            i2c_phase_ = I2cPhase::started;
            break;
        case I2cStep::write:
            if (phase == I2cPhase::started) i2c_phase_ = I2cPhase::addressed;
            (phase == I2cPhase::started ? TWIC.MASTER.ADDR : TWIC.MASTER.DATA) = byte;
            break;
        case I2cStep::read:
        case I2cStep::read_last:
            if (phase != I2cPhase::addressed) TWIC.MASTER.CTRLC = TWI_MASTER_CMD_RECVTRANS_gc;
            break;
        case I2cStep::stop:
            TWIC.MASTER.CTRLC = TWI_MASTER_ACKACT_bm | TWI_MASTER_CMD_STOP_gc;
            break;
        case I2cStep::recover:
            TWIC.MASTER.CTRLA = 0;
            clock_i2c_free<Pin<port_c, 1>>();
            start_i2c();
            break;
    }
}

I2cStatus Xmega::i2c_status() const {
    if (i2c_phase_ == I2cPhase::started) return I2cStatus::done;
    const uint8_t status = TWIC.MASTER.STATUS;
    if ((status & (TWI_MASTER_WIF_bm | TWI_MASTER_RIF_bm)) == 0) return I2cStatus::busy;
    const bool refused = (status & TWI_MASTER_WIF_bm) != 0 && (status & TWI_MASTER_RXACK_bm) != 0;
    const bool broken = (status & (TWI_MASTER_ARBLOST_bm | TWI_MASTER_BUSERR_bm)) != 0;
    return refused || broken ? I2cStatus::failed : I2cStatus::done;
}

}  // namespace avr
}  // namespace firmware

ISR(TCC0_OVF_vect) {
    firmware::avr::count_tick();
}
