#pragma once

#include <cstdint>
#include <deque>
#include <optional>

#include "battery/detectors/steady_voltage.hpp"

namespace cellwright {

enum class PeakSign : uint8_t { drop, plateau, inflection };

/// Finds the top of a nickel cell's charging curve. docs/reference/nickel.md gives the reasoning.
class VoltagePeakDetector {
public:
    struct Settings {
        double drop_v = 0.005;  ///< Ends a charge whatever came before. 0 turns the criterion off.
        bool plateau = true;
        bool inflection = false;
        double hold_off_s = 300;
    };

    explicit VoltagePeakDetector(double capacity_ah) : steady_(capacity_ah) {}

    /// `heating` says that the cell warms faster than its resistance explains.
    std::optional<PeakSign> update(const Settings& settings, double time_s, double cell_v, double current_a,
                                   bool heating);

    [[nodiscard]] double drop_v() const { return peak_.level_v - level_v_; }
    [[nodiscard]] double flat_s() const { return now_s_ - gained_.time_s; }
    /// The voltage is still on its way up, or it is too early to tell.
    [[nodiscard]] bool climbing() const { return climbing_; }
    [[nodiscard]] double rate_c() const { return steady_.rate_c(); }

private:
    using Point = SteadyVoltage::Point;

    std::optional<PeakSign> judge(const Settings& settings, bool heating);
    std::optional<PeakSign> judge_early_peak(const Settings& settings, bool heating);
    void track_peak(const Point& point);
    void track_treads();
    void track_slope(double hold_off_s);
    void restart_peak();
    [[nodiscard]] bool has_levelled_off() const;
    [[nodiscard]] double level_at(double time_s) const;
    /// The time that this share of the capacity takes at the present current.
    [[nodiscard]] double span_s(double share) const { return share * hour_s / steady_.rate_c(); }
    [[nodiscard]] double step_v() const;
    [[nodiscard]] double noise_v() const;

    SteadyVoltage steady_;
    std::deque<Point> history_;
    double now_s_ = 0;
    double level_v_ = unknown;
    bool climbing_ = true;

    Point peak_{0, -infinite};
    Point gained_{0, -infinite};  // The last time that the level rose by a noticeable amount.
    double trough_v_ = infinite;  // Since the peak.
    double early_peak_v_ = -infinite;
    bool past_early_peak_ = false;

    double wander_v_ = 0;        // The deepest recent fall that the voltage came back from.
    Point tread_{-infinite, 0};  // The last flat tread: its level, and by when another would count as the next.
    bool on_tread_ = false;
    std::deque<double> risers_v_;  // Between neighbouring treads.

    double slope_v_per_s_ = 0;
    double least_slope_v_per_s_ = infinite;
    Point steepest_{0, 0};  // Its level is a slope.
    bool knee_seen_ = false;
};

}  // namespace cellwright
