#include "firmware/avr/bit_banged.hpp"
#include "firmware/avr/tiny.hpp"
#include "firmware/logic/single_cell/standalone.hpp"

namespace {

using namespace firmware;
using namespace firmware::avr;
using single_cell::Input;

// The voltages are on PA0 and PA1, the knobs on PA2 and PA4, and the shunt between PA7 and PA6.
// The display's data lines are on PB3 to PB6.
using Relay = Pin<port_a, 3>;
using Jumper = Pin<port_a, 5>;
using LcdIsData = Pin<port_b, 0>;
using LcdEnable = Pin<port_b, 2>;

class Board : public Tiny {
public:
    static void set_up() {
        start();
        Relay::make_output();
        Jumper::pull_up();
        DDRB = 0x7F;
        OCR1C = single_cell::pwm_steps - 1;
        TCCR1B = _BV(CS10);
    }

    static int16_t adc(Input input) {
        constexpr uint8_t adc6_minus_adc5 = 0x33;
        const auto index = static_cast<uint8_t>(input);
        if (input == Input::current) return convert(adc6_minus_adc5);
        return convert(input > Input::current ? index - 1 : index);
    }

    static bool jumper_set() { return !Jumper::is_high(); }

    static void drive(uint8_t duty, bool relay_closed) {
        // On PB1. A compare value of 0 would still give a spike.
        OCR1A = duty - 1;
        TCCR1A = duty == 0 ? 0 : _BV(COM1A1) | _BV(PWM1A);
        Relay::set(relay_closed);
    }

    static void lcd_nibble(bool is_data, uint8_t nibble) {
        PORTB = static_cast<uint8_t>(nibble << 3 | (is_data ? LcdIsData::mask : 0));
        strobe_lcd<LcdEnable>();
    }
};

Board board;
single_cell::Standalone<Board> logic(board);

}  // namespace

int main() {
    Board::set_up();
    run(logic, board);
}
