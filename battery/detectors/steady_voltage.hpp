#pragma once

#include <deque>
#include <optional>

#include "battery/detectors/scatter.hpp"

namespace cellwright {

/// A cell's voltage as it would read had the charging current been constant and the meter quiet. It drops pauses and
/// their recovery, and splices out what a change of current does. Millivolts can then be judged on its output.
class SteadyVoltage {
public:
    struct Point {
        double time_s;  ///< Stands still while the current is unsettled.
        double level_v;
    };

    explicit SteadyVoltage(double capacity_ah) : one_c_a_(capacity_ah) {}

    /// Gives a point about every five seconds.
    std::optional<Point> update(double time_s, double cell_v, double current_a);

    [[nodiscard]] double rate_c() const { return current_a_ / one_c_a_; }
    /// The span that each point is an average of.
    [[nodiscard]] double window_s() const;
    /// The meter's smallest step, or 0 if it has not moved.
    [[nodiscard]] double resolution_v() const { return std::isfinite(resolution_v_) ? resolution_v_ : 0; }
    /// The standard deviation that the meter's noise leaves in a point.
    [[nodiscard]] double noise_v() const { return noise_v_; }
    /// What splicing has added to the level. Without it, the level is the real voltage.
    [[nodiscard]] double offset_v() const { return offset_v_; }

private:
    struct Reading {
        double time_s;
        double cell_v;
        double current_a;
    };
    bool accept(const Reading& reading);
    void note_pause(const Reading& reading);
    void settle_at(const Reading& reading);
    Point next_point(double time_s);

    double one_c_a_;
    std::deque<Reading> window_;
    double last_time_s_ = unknown;
    double interval_s_ = 0;
    double last_v_ = unknown;
    double resolution_v_ = infinite;

    double current_a_ = 0;
    double compensated_a_ = unknown;
    double away_since_s_ = unknown;  // Since when the current has been away from its level.
    double pause_began_s_ = unknown;
    double pause_period_s_ = 0;
    std::deque<double> pause_intervals_s_;
    Scatter voltage_scatter_;
    Scatter current_scatter_;
    double reading_noise_v_ = 0;
    double reading_noise_a_ = 0;
    double noise_v_ = 0;
    double settled_from_s_ = -infinite;
    bool splicing_ = false;

    double offset_v_ = 0;
    double point_at_s_ = unknown;
    Point point_{0, unknown};
};

}  // namespace cellwright
