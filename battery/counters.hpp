#pragma once

#include <cmath>

#include "battery/numeric.hpp"

namespace cellwright {

/// Charge and energy, each way. All four only ever grow.
struct Totals {
    double charge_in_ah = 0;
    double charge_out_ah = 0;
    double energy_in_wh = 0;
    double energy_out_wh = 0;

    [[nodiscard]] double net_ah() const { return charge_in_ah - charge_out_ah; }

    /// Counts a current that flowed one way.
    void add(double step_s, double voltage_v, double current_a) {
        const double charge_ah = std::abs(current_a) * step_s / hour_s;
        (current_a > 0 ? charge_in_ah : charge_out_ah) += charge_ah;
        (current_a > 0 ? energy_in_wh : energy_out_wh) += charge_ah * std::abs(voltage_v);
    }

    /// Adds what another counter gained between two of its readings.
    void add_gain(const Totals& before, const Totals& after) {
        charge_in_ah += after.charge_in_ah - before.charge_in_ah;
        charge_out_ah += after.charge_out_ah - before.charge_out_ah;
        energy_in_wh += after.energy_in_wh - before.energy_in_wh;
        energy_out_wh += after.energy_out_wh - before.energy_out_wh;
    }
};

/// Integrates samples by the trapezoid rule, split where the current changes sign.
class Counter {
public:
    void add(double time_s, double voltage_v, double current_a) {
        if (is_known(time_s_)) {
            const double step_s = time_s - time_s_;
            if (current_a * current_a_ < 0) {
                const double first_s = step_s * current_a_ / (current_a_ - current_a);
                totals_.add(first_s, voltage_v_, current_a_ / 2);
                totals_.add(step_s - first_s, voltage_v, current_a / 2);
            } else {
                totals_.add(step_s / 2, voltage_v_, current_a_);
                totals_.add(step_s / 2, voltage_v, current_a);
            }
        }
        time_s_ = time_s;
        voltage_v_ = voltage_v;
        current_a_ = current_a;
    }

    /// Nothing is counted between the last sample and the next.
    void skip_gap() { time_s_ = unknown; }

    [[nodiscard]] const Totals& totals() const { return totals_; }

private:
    Totals totals_;
    double time_s_ = unknown;
    double voltage_v_ = 0;
    double current_a_ = 0;
};

}  // namespace cellwright
