#pragma once

#include "battery/formats/log_file.hpp"
#include "battery/spec.hpp"

namespace cellwright::sim {

/// The lowest and the highest of some values. Empty at first.
struct Extent {
    double least = infinite;
    double most = -infinite;

    /// Ignores an unknown value.
    void include(double value) {
        least = std::min(least, value);
        most = std::max(most, value);
    }
    void include(const Extent& other) {
        least = std::min(least, other.least);
        most = std::max(most, other.most);
    }
    [[nodiscard]] bool empty() const { return least > most; }
    [[nodiscard]] double width() const { return most - least; }
};

/// A log, thinned to what a fit needs, and for the mean cell.
struct Trace {
    struct Point {
        double step_s;  ///< Since the point before.
        double mean_a;  ///< Likewise. Charge that moved in a gap is not in it.
        double current_a;
        double cell_v;
        bool after_gap = false;
    };

    /// Charge that moved between two rows, and that their currents do not show.
    struct Gap {
        size_t point;  ///< The first after it.
        double charge_ah;
        bool counted;  ///< By the instrument's counter. Otherwise the charge is only a first guess.
        bool rested;   ///< The cell had settled by the gap's end.
    };

    /// Throws a Refusal if the log cannot be of this battery.
    Trace(const LogFile& log, const BatterySpec& battery, std::string log_name);

    [[nodiscard]] bool is_rest(double value_a) const { return std::abs(value_a) <= rest_a; }
    /// It begins with no current, and the voltage does not drift before one flows.
    [[nodiscard]] bool starts_rested() const;
    /// Whether the current has changed since the point before by much of the log's highest.
    [[nodiscard]] bool is_large_change(size_t index) const;
    /// The time that a point stands for: half of the step on each side, unless that is a gap.
    [[nodiscard]] double span_s(size_t index) const;
    /// Of the net charge since the start.
    [[nodiscard]] Extent reach_ah() const;

    std::string name;
    std::vector<Point> points;
    std::vector<Gap> gaps;
    Extent cell_v;
    Extent current_a;
    Extent temperature_c;
    double rest_a = 0;  ///< A smaller current counts as none.
    double ambient_c = 25;
    bool cut_short = false;  ///< It has more changes of current, or more gaps, than a fit takes.
};

}  // namespace cellwright::sim
