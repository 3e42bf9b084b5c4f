#pragma once

#include <optional>
#include <span>

namespace cellwright {

struct Point {
    double x;
    double y;
};

/// A least-squares line.
struct Line {
    static Line through(std::span<const Point> points);

    Point centre;
    double slope;
    double slope_error;  ///< One standard deviation.
};

/// In cycles.
struct LifeForecast {
    double likely;
    double earliest;
    double latest;  ///< May be infinite.
};

/// When capacities (y) by cycle (x, rising) will have fallen to `end_capacity`. Nothing if they are too few, or show no
/// fade yet.
std::optional<LifeForecast> forecast_life(std::span<const Point> capacities, double end_capacity);

}  // namespace cellwright
