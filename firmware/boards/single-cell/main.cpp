#include "firmware/avr/bit_banged.hpp"
#include "firmware/avr/mega.hpp"
#include "firmware/logic/single_cell/hosted.hpp"

namespace {

using namespace firmware;
using namespace firmware::avr;

// The Inputs are on ADC0 to ADC4, and the display's data lines on PD4 to PD7.
using Relay = Pin<port_b, 0>;
using Switch = Pin<port_b, 1>;
using Jumper = Pin<port_b, 2>;
using LcdIsData = Pin<port_d, 2>;
using LcdEnable = Pin<port_d, 3>;

class Board : public Mega {
public:
    void set_up() {
        start(single_cell::baud, aref_pin);
        Relay::make_output();
        Switch::make_output();
        Jumper::pull_up();
        DDRD = 0xF0 | LcdIsData::mask | LcdEnable::mask;
        DIDR0 = 0x1F;
        // Counting up and down gives 32 kHz, and no spike at a duty of 0.
        ICR1 = single_cell::pwm_steps;
        TCCR1A = _BV(COM1A1) | _BV(WGM11);
        TCCR1B = _BV(WGM13) | _BV(CS10);
    }

    int16_t adc(single_cell::Input input) const { return convert(static_cast<uint8_t>(input)); }
    static bool jumper_set() { return !Jumper::is_high(); }

    static void drive(uint8_t duty, bool relay_closed) {
        OCR1A = duty;
        Relay::set(relay_closed);
    }

    static void lcd_nibble(bool is_data, uint8_t nibble) {
        PORTD = static_cast<uint8_t>(nibble << 4 | (is_data ? LcdIsData::mask : 0));
        strobe_lcd<LcdEnable>();
    }
};

Board board;
single_cell::Hosted<Board> logic(board);

}  // namespace

int main() {
    board.set_up();
    run(logic, board);
}
