#include "firmware/avr/bit_banged.hpp"
#include "firmware/avr/xmega.hpp"
#include "firmware/logic/controller/controller.hpp"

namespace {

using namespace firmware;
using namespace firmware::avr;

// The keypad has its rows on PA0 to PA3 and its columns on PA4 to PA7. The encoder is on PB0 to PB2.
using OneWireLine = Pin<port_c, 2>;
using RingSelect = Pin<port_c, 4>;
using RingOut = Pin<port_c, 5>;
using RingClock = Pin<port_c, 7>;
using HostOut = Pin<port_d, 3>;
using Buzzer = Pin<port_e, 0>;

class Board : public Xmega, public OneWire<OneWireLine> {
public:
    void set_up() {
        start();
        pull_up_and_invert(PORTA, 0xF0);
        pull_up_and_invert(PORTB, 0x07);
        Buzzer::make_output();

        RingSelect::set(true);
        RingSelect::make_output();
        RingOut::make_output();
        RingClock::make_output();
        // An open ring reads as zeros, which is no module.
        Pin<port_c, 6>::control() = PORT_OPC_PULLDOWN_gc;
        SPIC.CTRL = SPI_ENABLE_bm | SPI_MASTER_bm | SPI_PRESCALER_DIV64_gc;

        HostOut::set(true);
        HostOut::make_output();
        USARTD0.BAUDCTRLA = F_CPU / 16 / controller::baud - 1;
        USARTD0.CTRLC = USART_CHSIZE_8BIT_gc;
        USARTD0.CTRLA = USART_RXCINTLVL_HI_gc;
        USARTD0.CTRLB = USART_RXEN_bm | USART_TXEN_bm;
    }

    void end_tick() const {
        if (!link.out.empty()) USARTD0.CTRLA = USART_RXCINTLVL_HI_gc | USART_DREINTLVL_LO_gc;
    }

    static void exchange_ring(uint8_t* bytes) {
        RingSelect::set(false);
        for (uint8_t index = 0; index < controller::ring_bytes; ++index) bytes[index] = exchange(SPIC, bytes[index]);
        RingSelect::set(true);
    }

    static uint8_t encoder_lines() { return PORTB.IN & 0x07; }
    static uint8_t keypad_columns() { return PORTA.IN >> 4; }
    /// The other rows float, so that two keys cannot short two outputs.
    static void select_keypad_row(uint8_t row) { PORTA.DIR = static_cast<uint8_t>(1 << row); }
    static void set_buzzer(bool on) { Buzzer::set(on); }

    TrunkLink link;

private:
    static void pull_up_and_invert(PORT_t& port, uint8_t pins) {
        PORTCFG.MPCMASK = pins;
        port.PIN0CTRL = PORT_OPC_PULLUP_gc | PORT_INVEN_bm;
    }
};

Board board;
controller::Controller<Board> logic(board);

}  // namespace

ISR(USARTD0_RXC_vect) {
    board.link.in.push(USARTD0.DATA);
}

ISR(USARTD0_DRE_vect) {
    if (!board.link.out.empty()) USARTD0.DATA = board.link.out.pop();
    if (board.link.out.empty()) USARTD0.CTRLA = USART_RXCINTLVL_HI_gc;
}

int main() {
    board.set_up();
    run(logic, board);
}
