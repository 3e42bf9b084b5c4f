#include <stddef.h>

#include "firmware/avr/bit_banged.hpp"
#include "firmware/avr/xmega.hpp"
#include "firmware/logic/pack_module/pack_module.hpp"

namespace {

using namespace firmware;
using namespace firmware::avr;
using pack_module::Chip;
using pack_module::Input;

// PA0 is the reference. The Inputs follow it up to PB1, and PB2 and PB3 set the source and the sink.
using OneWireLine = Pin<port_c, 2>;
using Button = Pin<port_c, 3>;
using RingSelect = Pin<port_c, 4>;
using RingOut = Pin<port_c, 6>;
using PanelSelect = Pin<port_d, 2>;
using PreregulatorSelect = Pin<port_d, 3>;
using CellMonitorSelect = Pin<port_d, 4>;
using BusOut = Pin<port_d, 5>;
using BusClock = Pin<port_d, 7>;
using FanPwm = Pin<port_e, 0>;
using SourceEnable = Pin<port_e, 2>;
using SinkEnable = Pin<port_e, 3>;
using FanPower = Pin<port_e, 4>;

class Board : public Xmega, public OneWire<OneWireLine> {
public:
    void set_up() {
        SourceEnable::make_output();
        SinkEnable::make_output();
        start();
        start_converters();
        start_i2c();
        Button::pull_up();

        select(Chip::none);
        PanelSelect::make_output();
        PreregulatorSelect::make_output();
        CellMonitorSelect::make_output();
        BusOut::make_output();
        BusClock::make_output();
        SPID.CTRL = SPI_ENABLE_bm | SPI_MASTER_bm | SPI_PRESCALER_DIV4_gc;

        RingOut::make_output();
        SPIC.CTRL = SPI_ENABLE_bm;
        RingSelect::control() = PORT_OPC_PULLUP_gc | PORT_ISC_RISING_gc;
        PORTC.INT0MASK = RingSelect::mask;
        PORTC.INTCTRL = PORT_INT0LVL_HI_gc;

        FanPwm::make_output();
        FanPower::make_output();
        TCE0.PER = 100 * fan_counts_a_percent - 1;
        TCE0.CTRLB = TC0_CCAEN_bm | TC_WGMODE_SS_gc;
        TCE0.CTRLA = TC_CLKSEL_DIV1_gc;
    }

    static void end_tick() {}

    static int16_t adc(Input input) {
        ADCA.CH0.MUXCTRL = static_cast<uint8_t>(static_cast<uint8_t>(input) << ADC_CH_MUXPOS_gp);
        ADCA.CH0.INTFLAGS = ADC_CH_CHIF_bm;
        ADCA.CH0.CTRL = ADC_CH_START_bm | ADC_CH_INPUTMODE_SINGLEENDED_gc;
        loop_until_bit_is_set(ADCA.CH0.INTFLAGS, ADC_CH_CHIF_bp);
        return static_cast<int16_t>(ADCA.CH0.RES);
    }

    static void drive(bool source, bool sink, uint16_t code) {
        if (!source) SourceEnable::set(false);
        if (!sink) SinkEnable::set(false);
        DACB.CH0DATA = source ? code : 0;
        loop_until_bit_is_set(DACB.STATUS, DAC_CH1DRE_bp);
        DACB.CH1DATA = sink ? code : 0;
        SourceEnable::set(source && !sink);
        SinkEnable::set(sink && !source);
    }

    static void select(Chip chip) {
        PanelSelect::set(chip != Chip::panel);
        PreregulatorSelect::set(chip != Chip::preregulator_dac);
        CellMonitorSelect::set(chip != Chip::cell_monitor);
    }

    static uint8_t spi(uint8_t byte) { return exchange(SPID, byte); }
    static void let_cell_output_settle() { _delay_us(8); }
    static bool button_down() { return !Button::is_high(); }

    static void set_fan(uint8_t percent) {
        TCE0.CCABUF = percent * fan_counts_a_percent;
        FanPower::set(percent > 0);
    }

    Link link;

private:
    static constexpr uint16_t fan_counts_a_percent = 13;  // For the 25 kHz that a four-wire fan expects.

    static void start_converters() {
        ADCA.CALL = production_byte(offsetof(NVM_PROD_SIGNATURES_t, ADCACAL0));
        ADCA.CALH = production_byte(offsetof(NVM_PROD_SIGNATURES_t, ADCACAL1));
        ADCA.REFCTRL = ADC_REFSEL_AREFA_gc;
        ADCA.PRESCALER = ADC_PRESCALER_DIV32_gc;
        ADCA.CTRLA = ADC_ENABLE_bm;

        DACB.CH0OFFSETCAL = production_byte(offsetof(NVM_PROD_SIGNATURES_t, DACB0OFFCAL));
        DACB.CH0GAINCAL = production_byte(offsetof(NVM_PROD_SIGNATURES_t, DACB0GAINCAL));
        DACB.CH1OFFSETCAL = production_byte(offsetof(NVM_PROD_SIGNATURES_t, DACB1OFFCAL));
        DACB.CH1GAINCAL = production_byte(offsetof(NVM_PROD_SIGNATURES_t, DACB1GAINCAL));
        DACB.CTRLB = DAC_CHSEL_DUAL_gc;
        DACB.CTRLC = DAC_REFSEL_AREFA_gc;
        DACB.CTRLA = DAC_CH0EN_bm | DAC_CH1EN_bm | DAC_ENABLE_bm;
    }
};

Board board;
pack_module::Module<Board> logic(board);

}  // namespace

// While the ring turns, the SPI unit is a plain shift register. The byte that it holds at the end is this module's.
ISR(PORTC_INT0_vect) {
    board.link.in.push(SPIC.DATA);
    SPIC.DATA = board.link.out.pop();
}

int main() {
    board.set_up();
    run(logic, board);
}
