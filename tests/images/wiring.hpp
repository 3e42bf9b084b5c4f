#pragma once

// The two boards' pin maps, as docs/reference/firmware.md gives them.

#include "tests/images/chip.hpp"

namespace cellwright::test {

class SingleCellImage : public Chip {
public:
    explicit SingleCellImage(const sim::DeviceSetup& setup) : Chip("single-cell"), circuit(setup) {
        load_eeprom(circuit);
        on(AVR_IOCTL_IOPORT_GETIRQ('D'), 3, [this](uint32_t enable) {
            if (std::exchange(enable_, enable) > enable) circuit.lcd_nibble(drives_high(portd, 2), at(portd) >> 4U);
        });
    }

    [[nodiscard]] sim::Pack& pack(size_t /*channel*/) override { return circuit.terminals.pack; }
    [[nodiscard]] std::string display(size_t /*channel*/) const override { return circuit.lcd.text(); }

    sim::CellCircuit circuit;

private:
    int16_t convert(int input) override {
        return input <= 4 ? circuit.adc(static_cast<sim::CellCircuit::Input>(input)) : int16_t{};
    }
    void settle() override { circuit.settle(); }
    void run_circuit() override {
        hold_pins('B', 0x04, circuit.jumper ? 0 : 0x04);
        // Timer 1 counts up and down to 250 at the full clock, and drives PB1.
        const bool switching = at(tccr1a) == 0x82 && at(tccr1b) == 0x11 && at(icr1) == 250 && (at(ddrb) & 2U) != 0;
        circuit.drive(switching ? at(ocr1a) : 0, drives_high(portb, 0));
        circuit.run(slice_s);
    }

    uint32_t enable_ = 0;
};

class StationImage : public Chip {
public:
    explicit StationImage(const sim::DeviceSetup& setup) : Chip("storage-station"), circuit(setup) {
        load_eeprom(circuit);
        on(AVR_IOCTL_IOPORT_GETIRQ('D'), IOPORT_IRQ_DIRECTION_ALL,
           [this](uint32_t outputs) { follow_one_wire((outputs & 0x40U) != 0); });
        on(AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_OUTPUT, [this](uint32_t value) {
            follow_i2c(circuit, value,
                       [this](uint32_t answer) { raise(AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_INPUT, answer); });
        });
    }

    [[nodiscard]] sim::Pack& pack(size_t /*channel*/) override { return circuit.terminals.pack; }
    [[nodiscard]] std::string display(size_t /*channel*/) const override { return circuit.lcd.text(); }
    [[nodiscard]] std::vector<std::string> key_names() const override { return {"up", "down", "ok", "back"}; }

    sim::StationCircuit circuit;

private:
    using Stage = sim::StationCircuit::Stage;
    using Input = sim::StationCircuit::Input;

    void press_key(size_t /*channel*/, size_t key) override { circuit.fingers.press(1U << key); }
    int16_t convert(int input) override {
        return input >= 6 ? circuit.adc(input == 7 ? Input::terminals : Input::current) : int16_t{};
    }
    void settle() override { circuit.settle(); }
    void run_circuit() override {
        const Stage chosen = drives_high(portb, 0) ? Stage::constant : Stage::gentle;
        circuit.drive(drives_high(portd, 7) ? chosen : Stage::off);
        circuit.run(slice_s);
        hold_port_d();
    }

    void hold_port_d() {
        hold_pins('D', 0x7C, static_cast<uint8_t>((~circuit.keys_down() & 0x0FU) << 2U | (line_high_ ? 0x40U : 0U)));
    }

    /// The chip tells a reset, a 0 and a 1 by how long the line was low.
    void follow_one_wire(bool low) {
        if (low == is_known(low_since_us_)) return;
        const double low_us = now_us() - std::exchange(low_since_us_, low ? now_us() : unknown);
        if (low) return;
        if (low_us < 480 && low_us > 15 && (low_us < 60 || low_us > 120))
            ADD_FAILURE() << "A 1-Wire slot of " << low_us << " us";
        line_high_ = low_us >= 480 ? !circuit.one_wire_presence() : circuit.one_wire_slot(low_us <= 15);
        hold_port_d();
    }

    double low_since_us_ = unknown;

    bool line_high_ = true;
};

}  // namespace cellwright::test
