#pragma once

#include "battery/numeric.hpp"

namespace cellwright {

/// Works out how much current brings a voltage up to a ceiling and no further. It learns the resistance from steps in
/// the current, and allows for how fast the cell is rising by itself. For a floor, negate voltages and currents.
class VoltageLimiter {
public:
    /// `settle_s` is how long a new current takes to show, if that is longer than a step.
    VoltageLimiter(double capacity_ah, double typical_ohm, double settle_s = 0)
        : one_c_a_(capacity_ah), typical_ohm_(typical_ohm), settle_s_(settle_s) {}

    void observe(double time_s, double current_a, double voltage_v);

    /// The most current for the next step. Negative if the voltage is too high even without any.
    [[nodiscard]] double allowed_a(double ceiling_v) const;

    /// How fast the voltage is rising by itself.
    [[nodiscard]] double drift_v_per_s() const { return drift_v_per_s_; }
    [[nodiscard]] double latest_a() const { return latest_.current_a; }

    /// As measured, or a cautious guess before that.
    [[nodiscard]] double resistance_ohm() const;
    [[nodiscard]] bool is_measured() const { return is_known(measured_ohm_); }

private:
    struct Reading {
        double time_s = unknown;
        double current_a = 0;
        double voltage_v = 0;
    };
    void learn(const Reading& now);

    double one_c_a_;
    double typical_ohm_;
    double settle_s_;
    double measured_ohm_ = unknown;
    double drift_v_per_s_ = 0;
    double step_s_ = 0;
    Reading latest_;
    Reading anchor_;
};

}  // namespace cellwright
