#pragma once

#include "sim/pack.hpp"

namespace cellwright::sim {

/// A pack as a board's ticks see it. The cells are slow beside a tick, so they are stepped only at an edge in the
/// current, and every 20 ms.
class Terminals {
public:
    explicit Terminals(const PackSetup& setup);

    void flow(double step_s, double current_a) {
        constexpr double longest_s = 0.02;
        const bool edge = std::abs(current_a - first_a_) > 0.25 * std::abs(first_a_);
        if (edge || pending_s_ > longest_s) settle();
        if (pending_s_ == 0) first_a_ = least_a_ = most_a_ = current_a;
        pending_s_ += step_s;
        pending_as_ += current_a * step_s;
        least_a_ = std::min(least_a_, current_a);
        most_a_ = std::max(most_a_, current_a);
    }

    /// After `flow`, for the same step.
    void bleed(size_t cell, double charge_as) {
        bled_[cell] += charge_as;
        bleeding_ = true;
    }

    /// Steps the cells up to now. Call it too after the pack has been changed from outside.
    void settle();

    [[nodiscard]] double voltage_v(double current_a) const { return open_v_ + current_a * ohm_; }
    [[nodiscard]] double ohm() const { return ohm_; }
    [[nodiscard]] double probe_c() const { return probe_c_; }

    Pack pack;

private:
    std::vector<double> bled_;  // As, and for a moment A.
    bool bleeding_ = false;
    double pending_s_ = 0;
    double pending_as_ = 0;
    double first_a_ = 0;
    double least_a_ = 0;
    double most_a_ = 0;
    double open_v_ = 0;
    double ohm_ = 0;
    double probe_c_ = 0;
};

}  // namespace cellwright::sim
