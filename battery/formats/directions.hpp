#pragma once

#include <utility>

#include "battery/formats/log_row.hpp"

namespace cellwright {

/// Tells charge from discharge and rest. A hundredth of the highest current so far is a rest.
class FlowClassifier {
public:
    int classify(double current_a) {
        most_a_ = std::max(most_a_, std::abs(current_a));
        const double rest_a = (current_a * direction_ > 0 ? 0.001 : 0.01) * most_a_;
        if (std::abs(current_a) <= rest_a) return direction_ = 0;
        return direction_ = current_a > 0 ? 1 : -1;
    }
    [[nodiscard]] double most_a() const { return most_a_; }

private:
    double most_a_ = 0;
    int direction_ = 0;
};

/// Checks a current's sign against the voltage, which a charge lifts and a discharge lowers.
class DirectionWitness {
public:
    /// Rows in which the current goes one way.
    struct Stretch {
        size_t first_row = 0;
        int way = 0;  ///< 1 if the voltage shows a charge, -1 for a discharge, and 0 if it shows neither.
    };

    /// Call it for each row.
    void observe(double time_s, double voltage_v, double current_a);
    /// A stretch that shows nothing then takes the way of the one before it, or else of the first that shows one.
    void finish();

    /// Of the charge that was moved.
    [[nodiscard]] double agreeing_share() const { return total_as_ > 0 ? agreeing_as_ / total_as_ : 0; }
    [[nodiscard]] double contradicting_share() const { return total_as_ > 0 ? contradicting_as_ / total_as_ : 0; }
    [[nodiscard]] double most_a() const { return classifier_.most_a(); }
    [[nodiscard]] double moved_as() const { return total_as_; }

    bool saw_negative = false;
    /// Until a negative current is seen.
    std::vector<Stretch> stretches;

private:
    /// The stretch that the latest row belongs to.
    struct Open {
        size_t first_row = 0;
        double before_v = unknown;
        double first_v = unknown;
        double moved_as = 0;
        double most_a = 0;
        // Sums over the changes of its current, of the change of voltage times that of current, and so on.
        double edges_va = 0;
        double edges_size_va = 0;
        double edges_aa = 0;
    };
    /// Where the voltage went furthest while the current was as it is now.
    struct Extreme {
        size_t row = 0;
        double voltage_v = unknown;
        double current_a = unknown;
        double moved_as = 0;
        int way = 0;
    };

    void observe_edge(double voltage_v, double current_a);
    void look_for_turn(double voltage_v, double current_a);
    void close(double after_v);
    void record(double moved_as, int lift);

    FlowClassifier classifier_;
    int direction_ = 0;
    size_t rows_ = 0;
    Open open_;
    Extreme extreme_;
    double last_s_ = unknown;
    double last_v_ = unknown;
    double last_a_ = 0;
    double most_before_a_ = 0;  // Of the stretch before.
    double total_as_ = 0;
    double agreeing_as_ = 0;
    double contradicting_as_ = 0;
};

/// Numbers the cycles of a log that does not.
class CycleCounter {
public:
    /// A cycle is two strokes, and a stroke ends when a fifth of the charge's range has flowed back.
    uint32_t observe(double net_ah) {
        least_ah_ = std::min(least_ah_, net_ah);
        most_ah_ = std::max(most_ah_, net_ah);
        const double onward_ah = net_ah - turn_ah_;
        if (strokes_ == 0 ? onward_ah != 0 : way_ * onward_ah < -0.2 * (most_ah_ - least_ah_)) {
            way_ = onward_ah > 0 ? 1 : -1;
            last_stroke_ah_ = std::abs(turn_ah_ - std::exchange(began_ah_, turn_ah_));
            ++strokes_;
        }
        if (way_ * onward_ah > 0) turn_ah_ = net_ah;
        // Strokes that this one dwarfs were only noise.
        if (strokes_ > 1 && std::abs(turn_ah_ - began_ah_) > 50 * span_before_ah()) strokes_ = 1;
        return std::max((strokes_ + 1) / 2, 1U);
    }

private:
    [[nodiscard]] double span_before_ah() const {
        return way_ > 0 ? std::max(-least_ah_, last_stroke_ah_) : std::max(most_ah_, last_stroke_ah_);
    }

    double least_ah_ = 0;
    double most_ah_ = 0;
    double began_ah_ = 0;
    double turn_ah_ = 0;
    double last_stroke_ah_ = 0;
    double way_ = 0;
    uint32_t strokes_ = 0;
};

}  // namespace cellwright
