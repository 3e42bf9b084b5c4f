#pragma once

#include "firmware/logic/single_cell/design.hpp"
#include "sim/boards/circuit.hpp"
#include "sim/chips/hd44780.hpp"

namespace cellwright::sim {

/// The single-cell charger's electronics, all but the program.
class CellCircuit : public Circuit {
public:
    using Input = firmware::single_cell::Input;
    enum class Processor : uint8_t { mega, tiny };

    /// The tiny has a reference of its own that is far off, and no calibration yet.
    explicit CellCircuit(const DeviceSetup& setup, Processor processor = Processor::mega);

    void run(double step_s);
    void stick_voltage(int /*cell*/) { voltage_.stuck = true; }
    void repair() { voltage_.stuck = false; }
    void reset() { drive(0, false); }
    [[nodiscard]] bool energised() const { return duty_ > 0 || jumper; }
    void set_knobs(double voltage_v, double charge_a);

    int16_t adc(Input input);
    void drive(uint8_t duty, bool relay_closed);
    [[nodiscard]] bool jumper_set() const { return jumper; }
    void lcd_nibble(bool is_data, uint8_t nibble) { lcd.strobe(is_data, nibble); }

    Hd44780 lcd;
    bool jumper = false;
    double voltage_knob = 1;  ///< From 0 to 1.
    double current_knob = 0.5;
    double supply_v;
    double widest_closing_v = 0;  ///< Between capacitor and cell, when the relay closed.

private:
    [[nodiscard]] double gapped_a(double output_v) const;
    [[nodiscard]] double gapless_v() const;
    [[nodiscard]] double terminals_v() const;

    double reference_gain_;
    AdcInput voltage_;
    AdcInput capacitor_;
    AdcInput current_;
    AdcInput knob_;
    double capacitor_v_ = 0;
    uint8_t duty_ = 0;
    bool closed_ = false;
};

}  // namespace cellwright::sim
