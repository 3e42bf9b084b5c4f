#pragma once

#include "firmware/logic/pack_module/design.hpp"
#include "sim/boards/circuit.hpp"
#include "sim/chips/hd44780.hpp"
#include "sim/chips/max14920.hpp"
#include "sim/chips/mcp4922.hpp"
#include "sim/chips/mlx90614.hpp"

namespace cellwright::sim {

/// A pack module's electronics, all but the program.
class ModuleCircuit : public Circuit, public I2cBus {
public:
    using Input = firmware::pack_module::Input;
    using Chip = firmware::pack_module::Chip;

    explicit ModuleCircuit(const DeviceSetup& setup);
    ModuleCircuit(const ModuleCircuit&) = delete;
    ModuleCircuit& operator=(const ModuleCircuit&) = delete;

    void run(double step_s);
    void settle();
    void stick_voltage(int cell);
    void repair();
    /// The processor's pins float.
    void reset() { drive(false, false, 0); }
    [[nodiscard]] bool energised() const { return source_ || sink_ || bled_s_ < 0.01; }

    int16_t adc(Input input);
    void drive(bool source, bool sink, uint16_t code);
    void select(Chip chip);
    uint8_t spi(uint8_t byte);
    static void let_cell_output_settle() {}
    void set_fan(uint8_t percent) { fan_percent = percent; }
    [[nodiscard]] bool button_down() const { return fingers.closed() != 0; }

    Max14920 monitor;
    Hd44780 lcd;
    uint8_t leds = 0;
    uint8_t fan_percent = 0;
    bool fan_turns = true;
    double supply_v;
    double preregulator_v = 0;
    std::array<double, 2> heat_sinks_c;  ///< Of the source and of the sink.

private:
    [[nodiscard]] double stage_a(double step_s);
    void run_bleeders(double step_s);
    [[nodiscard]] double sampled_v(size_t cell) const;
    int16_t convert_cell();
    int16_t convert_thermistor(double temperature_c);

    double ambient_c_;
    size_t taps_;
    AdcInput voltage_;
    AdcInput cells_;
    AdcInput current_in_;
    AdcInput current_out_;
    AdcInput rail_;
    AdcInput ratio_;
    std::array<double, 2> drive_gains_;
    std::array<double, Max14920::cells> cell_errors_v_{};
    std::array<int16_t, Max14920::cells> cell_codes_{};
    int stuck_cell_ = -1;  // 0 for all, otherwise from 1.
    Mcp4922 dac_;
    Mlx90614 infrared_;
    Chip selected_ = Chip::none;
    unsigned panel_bits_ = 0;
    bool source_ = false;
    bool sink_ = false;
    uint16_t drive_code_ = 0;
    unsigned bled_cells_ = 0;
    double bled_s_ = 1;  // Since a bleeder was last on.
    double bleed_drop_v_ = 0;
};

}  // namespace cellwright::sim
