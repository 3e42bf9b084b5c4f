#include "firmware/avr/bit_banged.hpp"
#include "firmware/avr/mega.hpp"
#include "firmware/logic/storage_station/station.hpp"

namespace {

using namespace firmware;
using namespace firmware::avr;
using storage_station::Input;
using storage_station::Stage;

// The keys up, down, OK and back are on PD2 to PD5. The clock and the display are on the I2C pins.
using OneWireLine = Pin<port_d, 6>;
using Enable = Pin<port_d, 7>;
using ConstantStage = Pin<port_b, 0>;

class Board : public Mega, public OneWire<OneWireLine> {
public:
    void set_up() {
        start(storage_station::baud, supply_rail);
        Enable::make_output();
        ConstantStage::make_output();
        PORTD = key_pins;
        start_i2c();
    }

    int16_t adc(Input input) const { return convert(input == Input::terminals ? 7 : 6); }
    static uint8_t keys_down() { return static_cast<uint8_t>((~PIND & key_pins) >> 2); }

    static void drive(Stage stage) {
        if (stage != Stage::off) ConstantStage::set(stage == Stage::constant);
        Enable::set(stage != Stage::off);
    }

private:
    static constexpr uint8_t key_pins = 0x3C;
};

Board board;
storage_station::Station<Board> logic(board);

}  // namespace

int main() {
    board.set_up();
    run(logic, board);
}
