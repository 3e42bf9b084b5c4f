#pragma once

#include <deque>

#include "battery/numeric.hpp"

namespace cellwright {

/// How fast a battery is certainly warming: one step of the probe's resolution is never taken for a trend.
class TemperatureTrend {
public:
    /// An unknown temperature is skipped.
    void update(double time_s, double temperature_c);

    /// Smoothed over some seconds. Unknown without a probe.
    [[nodiscard]] double temperature_c() const { return history_.empty() ? unknown : history_.back().temperature_c; }
    /// Above the coolest that it has been, so a pack that starts warm and cools is judged fairly.
    [[nodiscard]] double rise_k() const { return temperature_c() - coolest_c_; }
    /// Over about a minute, or longer for a coarse probe. Zero until that much has been seen.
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
