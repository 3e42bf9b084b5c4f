#pragma once

#include "battery/numeric.hpp"

namespace cellwright {

/// Watches the current fall while a voltage is held.
class TaperDetector {
public:
    /// `window_s` is how long the current is given to fall noticeably before the taper counts as stalled.
    explicit TaperDetector(double window_s) : window_s_(window_s) {}

    void update(double time_s, double current_a, bool at_voltage);

    /// The smoothed current has been at or below `end_a` for some seconds, at voltage.
    [[nodiscard]] bool below(double end_a) const { return held_s_ >= settle_s && current_a_.value() <= end_a; }
    /// The current has not fallen by 3 % in a whole window at voltage.
    [[nodiscard]] bool stalled() const { return held_s_ - lowest_at_s_ > window_s_; }
    [[nodiscard]] double current_a() const { return current_a_.value(); }
    /// The time that the current has lately taken to fall by a factor of e, or unknown.
    [[nodiscard]] double time_constant_s() const { return time_constant_s_; }
    /// For when the current is high for a reason of its own, such as balancing.
    void restart_window();

private:
    static constexpr double settle_s = 10;
    double window_s_;
    LowPass current_a_{3};
    double time_s_ = unknown;
    double held_s_ = 0;
    double lowest_a_ = infinite;
    double lowest_at_s_ = 0;
    double time_constant_s_ = unknown;
};

}  // namespace cellwright
