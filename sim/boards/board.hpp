#pragma once

#include <optional>
#include <utility>

#include "sim/boards/circuit.hpp"

namespace cellwright::sim {

/// The firmware's own logic on a circuit.
template <typename Electronics, template <typename> typename Program>
class Board {
public:
    using Logic = Program<Electronics>;
    static constexpr double tick_s = Logic::tick_us / 1e6;

    template <typename... More>
    explicit Board(const DeviceSetup& setup, More... more) : circuit(setup, more...) {}

    void tick() {
        circuit.run(tick_s);
        if (logic) {
            logic->tick();
        } else {
            down_s_ -= tick_s;
            if (down_s_ <= 0) {
                circuit.link.in.clear();
                logic.emplace(circuit).boot();
            }
        }
    }

    /// A power cut: all is lost but the EEPROM and the clock.
    void reset(double down_s = 0.02) {
        logic.reset();
        down_s_ = down_s;
        circuit.reset();
        circuit.link.out.clear();
        circuit.cut_eeprom_power(static_cast<uint8_t>(circuit.noise.next()));
    }

    void inject(const Fault& fault) {
        if (fault.kind == FaultKind::voltage_stuck) circuit.stick_voltage(fault.cell);
        if (fault.kind == FaultKind::current_runaway) circuit.runaway_a = 0;
        if (fault.kind == FaultKind::module_reset) reset();
    }

    void repair() {
        circuit.repair();
        circuit.runaway_a = unknown;
    }

    /// Nothing would happen in its next ticks.
    [[nodiscard]] bool dormant() const {
        if (!logic || circuit.energised() || circuit.fingers.busy() || !circuit.eeprom_ready()) return false;
        if constexpr (requires { logic->has_plan(); }) {
            if (logic->has_plan()) return false;
        }
        return logic->session().order().setpoint.mode <= wire::Mode::rest &&
               logic->session().order().setpoint.sections == 0;
    }

    Electronics circuit;
    std::optional<Logic> logic;  ///< Empty until its first tick, and while it is down.

private:
    double down_s_ = 0;
};

}  // namespace cellwright::sim
