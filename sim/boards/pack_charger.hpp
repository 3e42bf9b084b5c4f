#pragma once

#include "firmware/logic/controller/controller.hpp"
#include "firmware/logic/pack_module/pack_module.hpp"
#include "sim/boards/board.hpp"
#include "sim/boards/module_circuit.hpp"
#include "sim/boards/serial_device.hpp"

namespace cellwright::sim {

using VirtualModule = Board<ModuleCircuit, firmware::pack_module::Module>;

/// The controller board's electronics and its ring of modules.
class ControllerCircuit {
public:
    explicit ControllerCircuit(uint64_t seed);

    void run(double step_s);
    /// Puts a token on the reader, or takes it off.
    void toggle_token() { reader_.present = !reader_.present; }

    [[nodiscard]] uint32_t fresh_identity() const { return identity_; }
    [[nodiscard]] static bool reset_by_watchdog() { return false; }
    void exchange_ring(uint8_t* bytes);
    [[nodiscard]] uint8_t encoder_lines() const { return static_cast<uint8_t>(encoder.closed()); }
    [[nodiscard]] uint8_t keypad_columns() const { return static_cast<uint8_t>(keypad.closed() >> (4U * row_) & 0xFU); }
    void select_keypad_row(uint8_t row) { row_ = row; }
    void set_buzzer(bool on) { buzzing = on; }
    static void one_wire_pull_low() {}
    bool one_wire_presence() { return reader_.reset(); }
    bool one_wire_slot(bool bit) { return reader_.slot(bit, time_s_, 23); }

    firmware::TrunkLink link;
    std::vector<VirtualModule*> ring;  ///< The nearest first.
    Fingers keypad;
    Fingers encoder;
    bool buzzing = false;

private:
    uint32_t identity_;
    Ds18b20 reader_;
    double time_s_ = 0;
    uint8_t row_ = 0;
};

class VirtualPackCharger : public SerialDevice {
public:
    explicit VirtualPackCharger(const DeviceSetup& setup);

    [[nodiscard]] size_t channel_count() const override { return modules.size(); }
    [[nodiscard]] Pack& pack(size_t channel) override { return modules.at(channel).circuit.terminals.pack; }
    [[nodiscard]] std::string display(size_t channel) const override { return modules.at(channel).circuit.lcd.text(); }
    [[nodiscard]] std::vector<std::string> key_names() const override;

    ControllerCircuit circuit;
    std::deque<VirtualModule> modules;

private:
    void tick(std::vector<uint8_t>& sent) override;
    [[nodiscard]] bool dormant() const override;
    void skip(double span_s) override;
    void settle() override;
    void break_electronics(size_t channel, const Fault& fault) override { modules.at(channel).inject(fault); }
    void repair_electronics(size_t channel) override { modules.at(channel).repair(); }
    void press_key(size_t channel, size_t key) override;

    firmware::controller::Controller<ControllerCircuit> controller_{circuit};
};

}  // namespace cellwright::sim
