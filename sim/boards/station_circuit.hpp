#pragma once

#include "firmware/logic/storage_station/design.hpp"
#include "sim/boards/circuit.hpp"
#include "sim/chips/ds3231.hpp"
#include "sim/chips/hd44780.hpp"

namespace cellwright::sim {

/// The storage station's electronics, all but the program.
class StationCircuit : public Circuit, public I2cBus {
public:
    using Input = firmware::storage_station::Input;
    using Stage = firmware::storage_station::Stage;

    explicit StationCircuit(const DeviceSetup& setup);
    StationCircuit(const StationCircuit&) = delete;
    StationCircuit& operator=(const StationCircuit&) = delete;

    void run(double step_s);
    void skip(double span_s);
    void stick_voltage(int /*cell*/) { voltage_.stuck = true; }
    void repair() { voltage_.stuck = false; }
    void reset() { stage_ = Stage::off; }
    [[nodiscard]] bool energised() const { return stage_ != Stage::off; }

    int16_t adc(Input input);
    void drive(Stage stage) { stage_ = stage; }
    [[nodiscard]] uint8_t keys_down() const { return static_cast<uint8_t>(fingers.closed()); }

    LcdBackpack lcd;
    Ds3231 clock;

private:
    [[nodiscard]] double source_v() const;

    AdcInput voltage_;
    AdcInput current_;
    double constant_a_;
    Stage stage_ = Stage::off;
};

}  // namespace cellwright::sim
