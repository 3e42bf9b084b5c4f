#pragma once

#include <algorithm>
#include <utility>
#include <vector>

namespace cellwright {

/// A cell's rested voltage against its state of charge: straight between the points, and continued past the ends.
class OcvCurve {
public:
    struct Point {
        double soc;
        double voltage_v;
    };

    OcvCurve() = default;
    /// At least two points, rising in both members.
    explicit OcvCurve(std::vector<Point> points) : points_(std::move(points)) {}

    [[nodiscard]] double voltage_v(double soc) const { return interpolate(soc, &Point::soc, &Point::voltage_v); }
    [[nodiscard]] double soc(double voltage_v) const { return interpolate(voltage_v, &Point::voltage_v, &Point::soc); }

    [[nodiscard]] const std::vector<Point>& points() const { return points_; }

    /// Volts for the whole capacity, averaged over ten points of charge around `soc`.
    [[nodiscard]] double slope_v(double soc) const {
        const double low = std::clamp(soc - 0.05, 0.0, 0.9);
        return (voltage_v(low + 0.1) - voltage_v(low)) / 0.1;
    }

private:
    [[nodiscard]] double interpolate(double value, double Point::* from, double Point::* to) const {
        const auto above = std::ranges::upper_bound(points_.begin() + 1, points_.end() - 1, value, {}, from);
        const Point& high = *above;
        const Point& low = *(above - 1);
        return low.*to + (high.*to - low.*to) * (value - low.*from) / (high.*from - low.*from);
    }

    std::vector<Point> points_;
};

}  // namespace cellwright
