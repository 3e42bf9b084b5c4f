#include "battery/detectors/temperature_trend.hpp"

#include <algorithm>
#include <utility>

namespace cellwright {

void TemperatureTrend::update(double time_s, double temperature_c, double least_window_s) {
    constexpr double trend_point_s = 5;
    if (!is_known(temperature_c)) return;
    if (const double step_k = std::abs(temperature_c - last_c_); step_k > 1e-6) {
        resolution_k_ = std::min(resolution_k_, step_k);
    }
    last_c_ = temperature_c;
    recent_c_.push_back(temperature_c);
    recent_since_s_ = known_or(recent_since_s_, time_s);
    if (time_s - recent_since_s_ < trend_point_s) return;

    history_.push_back({time_s, median(std::exchange(recent_c_, {}))});
    recent_since_s_ = time_s;
    coolest_c_ = std::min(coolest_c_, history_.back().temperature_c);

    const double doubt_k = std::isfinite(resolution_k_) ? std::min(resolution_k_, 1.0) : 0;
    const double window_s = std::max(least_window_s, 3 * minute_s * doubt_k);
    while (history_.size() > 1 && time_s - history_[1].time_s >= window_s) history_.pop_front();
    const double span_s = time_s - history_.front().time_s;
    const double rise_k = history_.back().temperature_c - history_.front().temperature_c;
    rate_k_per_s_ = span_s >= minute_s ? std::max(0.0, rise_k - doubt_k) / std::max(span_s, least_window_s) : 0;

    // A full cell warms all through the window, so each third of it must have its part of the rise.
    const size_t last = history_.size() - 1;
    for (size_t third = 0; third < 3 && last >= 3; ++third) {
        const Point& from = history_[last * third / 3];
        const Point& to = history_[last * (third + 1) / 3];
        const double most_k_per_s = 2 * (to.temperature_c - from.temperature_c + doubt_k) / (to.time_s - from.time_s);
        rate_k_per_s_ = std::clamp(most_k_per_s, 0.0, rate_k_per_s_);
    }
}

}  // namespace cellwright
