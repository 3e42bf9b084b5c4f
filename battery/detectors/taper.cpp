#include "battery/detectors/taper.hpp"

namespace cellwright {

void TaperDetector::update(double time_s, double current_a, bool at_voltage) {
    const double step_s = known_or(time_s - time_s_, 0);
    time_s_ = time_s;
    const double smooth_a = current_a_.update(step_s, current_a);
    if (!at_voltage) {
        held_s_ = 0;
        restart_window();
        return;
    }
    held_s_ += step_s;
    if (held_s_ < settle_s || smooth_a > 0.97 * lowest_a_) return;
    if (std::isfinite(lowest_a_) && smooth_a > 0) {
        const double latest_s = (held_s_ - lowest_at_s_) / std::log(lowest_a_ / smooth_a);
        time_constant_s_ = 0.8 * known_or(time_constant_s_, latest_s) + 0.2 * latest_s;
    }
    lowest_a_ = smooth_a;
    lowest_at_s_ = held_s_;
}

void TaperDetector::restart_window() {
    lowest_a_ = infinite;
    lowest_at_s_ = held_s_;
}

}  // namespace cellwright
