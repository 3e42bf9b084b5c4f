#include "battery/soc_estimator.hpp"

#include <algorithm>

namespace cellwright {

void SocEstimator::update(double step_s, double cell_v, double current_a) {
    constexpr double settled_after_s = 20 * minute_s;
    constexpr double correction_s = 5 * minute_s;
    const Chemistry& chemistry = *battery_.chemistry;
    const double rate_c = current_a / battery_.capacity_ah;
    const auto by_voltage = [&] { return chemistry.ocv.soc(cell_v - 2 * rate_c * chemistry.ohmic_ohm_ah); };
    if (!is_known(soc_)) soc_ = by_voltage();

    rested_s_ = std::abs(rate_c) < 0.005 ? rested_s_ + step_s : 0;
    soc_ += rate_c * step_s / hour_s - chemistry.self_discharge_per_month * step_s / month_s;
    if (rested_s_ > settled_after_s && chemistry.voltage_tells_soc(by_voltage())) {
        soc_ += (by_voltage() - soc_) * lag_share(step_s, correction_s);
    }
    soc_ = std::clamp(soc_, 0.0, 1.0);
}

}  // namespace cellwright
