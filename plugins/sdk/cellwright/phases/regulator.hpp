#pragma once

#include "battery/voltage_limiter.hpp"
#include "cellwright/algorithm.hpp"

namespace cellwright::sdk {

/// Which voltage is held. Without taps it is always the terminals'.
enum class Sense : uint8_t {
    edge_cell,  ///< The highest cell on charge, the lowest on discharge.
    mean_cell,
    terminals,
};

/// Ramps a current up, and eases it off to hold a voltage.
class Regulator {
public:
    /// `sign` is 1 to charge and -1 to discharge.
    Regulator(const Job& job, double sign, Sense sense)
        : job_(job),
          sign_(sign),
          sense_(sense),
          limiter_(job.battery.capacity_ah, job.battery.typical_cell_ohm(), job.channel.settle_s) {}

    /// `most_a` is a magnitude; `cell_v` is for one cell.
    void drive(const Input& input, double most_a, double cell_v, Output& output);

    [[nodiscard]] bool at_voltage() const { return at_voltage_; }
    [[nodiscard]] double sign() const { return sign_; }

private:
    [[nodiscard]] double sensed_v(const Input& input) const;

    const Job& job_;
    double sign_;
    Sense sense_;
    VoltageLimiter limiter_;
    LowPass shortfall_v_{1};
    double ramp_a_ = 0;
    double returning_until_s_ = 0;
    bool at_voltage_ = false;
};

}  // namespace cellwright::sdk
