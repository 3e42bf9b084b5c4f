#pragma once

#include <cstdint>
#include <span>
#include <variant>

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
    double earliest;  ///< If a knee begins now.
    double latest;    ///< If the fade slows as much as any does.
};

enum class NoForecast : uint8_t { too_few_tests, already_there, too_little_fade };

/// When capacities (y) by cycle (x, rising) will have fallen to `end_capacity`. Or why the data cannot tell.
std::variant<LifeForecast, NoForecast> forecast_life(std::span<const Point> capacities, double end_capacity);

}  // namespace cellwright
