#pragma once

#include "battery/numeric.hpp"
#include "battery/spec.hpp"

namespace cellwright {

/// State of charge: counted from the current, started and corrected from rested voltage where that says something.
class SocEstimator {
public:
    explicit SocEstimator(const BatterySpec& battery) : battery_(battery) {}

    void update(double step_s, double cell_v, double current_a);
    /// For when the state is known better, such as at the end of a full charge.
    void anchor(double soc) { soc_ = soc; }
    /// From 0 to 1; unknown before the first update.
    [[nodiscard]] double soc() const { return soc_; }

private:
    BatterySpec battery_;
    double soc_ = unknown;
    double rested_s_ = infinite;
};

}  // namespace cellwright
