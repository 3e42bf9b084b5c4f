#pragma once

#include <deque>
#include <utility>

#include "battery/numeric.hpp"

namespace cellwright {

/// A meter's noise, from the second differences of its latest readings, which noise has and a trend does not.
class Scatter {
public:
    void add(double value) {
        constexpr size_t kept = 200;
        const double bend = std::abs(value - 2 * last_ + before_);
        before_ = std::exchange(last_, value);
        if (is_known(bend)) bends_.push_back(bend);
        if (bends_.size() > kept) bends_.pop_front();
    }
    /// The next reading does not follow from the last.
    void skip() { last_ = before_ = unknown; }

    /// The standard deviation of one reading, or 0 at first.
    [[nodiscard]] double sigma() const {
        constexpr double median_bend_sigmas = 1.65;
        return known_or(median({bends_.begin(), bends_.end()}), 0) / median_bend_sigmas;
    }

private:
    std::deque<double> bends_;
    double last_ = unknown;
    double before_ = unknown;
};

}  // namespace cellwright
