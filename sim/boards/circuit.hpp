#pragma once

#include <deque>

#include "firmware/common/link.hpp"
#include "sim/boards/terminals.hpp"
#include "sim/chips/converter.hpp"
#include "sim/chips/ds18b20.hpp"
#include "sim/chips/eeprom.hpp"

namespace cellwright::sim {

/// Plays the states of some contacts, each for long enough to pass a debouncer.
class Fingers {
public:
    void press(unsigned contacts) { states_.insert(states_.end(), {contacts, 0}); }
    void add(unsigned contacts) { states_.push_back(contacts); }

    void run(double step_s) {
        constexpr double each_s = 0.05;
        if (states_.empty()) return;
        held_s_ += step_s;
        if (held_s_ < each_s) return;
        held_s_ = 0;
        states_.pop_front();
    }

    [[nodiscard]] unsigned closed() const { return states_.empty() ? 0 : states_.front(); }
    [[nodiscard]] bool busy() const { return !states_.empty(); }

private:
    std::deque<unsigned> states_;
    double held_s_ = 0;
};

/// What the circuits of all boards with an output have. With the firmware's names, they are the `Board` of its logic.
class Circuit : public Eeprom {
public:
    explicit Circuit(const DeviceSetup& setup);

    uint32_t fresh_identity() { return noise.next(); }
    [[nodiscard]] static bool reset_by_watchdog() { return false; }

    static void one_wire_pull_low() {}
    bool one_wire_presence() { return probe.reset(); }
    bool one_wire_slot(bool bit) { return probe.slot(bit, time_s, terminals.probe_c()); }

    /// Brings the pack up to now, and takes in what was done to it.
    void settle();
    /// A stretch with the output off, in which the firmware does not run.
    void skip(double span_s);

    Terminals terminals;
    Noise noise;
    Ds18b20 probe;
    Fingers fingers;
    firmware::Link link;
    double time_s = 0;
    double current_a = 0;
    double runaway_a = unknown;  ///< The excess so far, of a stage that is broken.

protected:
    /// An input whose gain is off by up to `gain_error`, and whose offset is a few codes.
    AdcInput imperfect(const AdcInput::Design& design, double gain_error);
    /// As `cellwright calibrate` would have left it. Null for a quantity that the board lacks.
    void store_calibration(const std::array<const AdcInput*, wire::quantity_count>& inputs);

    /// `driven_a`, and the excess of a broken stage while it is switched on.
    double with_runaway(double driven_a, bool switched_on, double step_s) {
        constexpr double growth_c_per_s = 3;
        if (!is_known(runaway_a)) return driven_a;
        if (!switched_on) return 0;
        runaway_a += growth_c_per_s * capacity_ah_ * step_s;
        return driven_a + runaway_a;
    }

    void pass(double step_s, double flowing_a) {
        current_a = flowing_a;
        terminals.flow(step_s, flowing_a);
        time_s += step_s;
        let_eeprom_work(step_s);
        fingers.run(step_s);
    }

    [[nodiscard]] bool has_probe() const { return has_probe_ && !terminals.pack.probe_is_open(); }

private:
    double capacity_ah_;
    bool has_probe_;
};

}  // namespace cellwright::sim
