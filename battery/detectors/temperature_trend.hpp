#pragma once

#include <deque>

#include "battery/numeric.hpp"

namespace cellwright {

/// How fast a battery is certainly warming: one step of the probe's resolution is never taken for a trend.
class TemperatureTrend {
public:
    /// An unknown temperature is skipped. The rate is taken over `least_window_s`, or longer for a coarse probe.
    void update(double time_s, double temperature_c, double least_window_s = minute_s);

    /// Smoothed over some seconds. Unknown without a probe.
    [[nodiscard]] double temperature_c() const { return history_.empty() ? unknown : history_.back().temperature_c; }
    /// Kelvins above the lowest temperature so far, so that warming counts even if the pack first cooled.
    [[nodiscard]] double rise_k() const { return temperature_c() - coolest_c_; }
    /// Zero for the first minute. A bump, as from a hand on the probe, counts only as far as the warming lasts.
    [[nodiscard]] double rate_k_per_s() const { return rate_k_per_s_; }

private:
    struct Point {
        double time_s;
        double temperature_c;
    };
    std::deque<Point> history_;
    std::vector<double> recent_c_;
    double recent_since_s_ = unknown;
    double last_c_ = unknown;
    double resolution_k_ = infinite;
    double coolest_c_ = infinite;
    double rate_k_per_s_ = 0;
};

}  // namespace cellwright
