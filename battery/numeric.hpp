#pragma once

#include <cmath>
#include <limits>
#include <vector>

namespace cellwright {

/// Marks a reading or an estimate that does not exist.
inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
inline constexpr double infinite = std::numeric_limits<double>::infinity();

inline constexpr double minute_s = 60;
inline constexpr double hour_s = 3600;
inline constexpr double day_s = 86400;
inline constexpr double month_s = 30 * day_s;

inline bool is_known(double value) {
    return !std::isnan(value);
}

inline double known_or(double value, double fallback) {
    return is_known(value) ? value : fallback;
}

/// The share of the way to its input that a first-order lag covers in one step.
inline double lag_share(double step_s, double time_constant_s) {
    const double ratio = step_s / time_constant_s;
    // The rational form is exact to 0.1 % here and far cheaper in the control loop.
    return ratio < 0.1 ? ratio / (1 + ratio / 2) : 1 - std::exp(-ratio);
}

/// A first-order low-pass filter that starts at its first input.
class LowPass {
public:
    explicit LowPass(double time_constant_s) : time_constant_s_(time_constant_s) {}

    double update(double step_s, double input) {
        value_ = is_known(value_) ? value_ + (input - value_) * lag_share(step_s, time_constant_s_) : input;
        return value_;
    }
    [[nodiscard]] double value() const { return value_; }
    void reset() { value_ = unknown; }

private:
    double time_constant_s_;
    double value_ = unknown;
};

/// Measures how long a condition has held without a break.
class Persistence {
public:
    /// True once `condition` has held for `duration_s`, counted from the first sample that showed it.
    bool held(bool condition, double time_s, double duration_s) {
        if (!condition) since_s_ = unknown;
        if (condition && !is_known(since_s_)) since_s_ = time_s;
        return condition && time_s - since_s_ >= duration_s - 1e-6;
    }
    [[nodiscard]] bool pending() const { return is_known(since_s_); }
    void reset() { since_s_ = unknown; }

private:
    double since_s_ = unknown;
};

/// The middle value, or `unknown` of none.
double median(std::vector<double> values);

/// The mean of the values that rank between two quantiles, or `unknown` of none.
double trimmed_mean(std::vector<double> values, double low_quantile, double high_quantile);

}  // namespace cellwright
