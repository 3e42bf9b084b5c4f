#include "battery/analysis/forecast.hpp"

#include <algorithm>

#include "battery/numeric.hpp"

namespace cellwright {

Line Line::through(std::span<const Point> points) {
    const auto count = static_cast<double>(points.size());
    Point centre{0, 0};
    for (const Point& point : points) centre = {centre.x + point.x / count, centre.y + point.y / count};
    double xx = 0;
    double xy = 0;
    double yy = 0;
    for (const Point& point : points) {
        xx += (point.x - centre.x) * (point.x - centre.x);
        xy += (point.x - centre.x) * (point.y - centre.y);
        yy += (point.y - centre.y) * (point.y - centre.y);
    }
    return {centre, xy / xx, std::sqrt(std::max(yy - xy * xy / xx, 0.0) / std::max(count - 2, 1.0) / xx)};
}

std::optional<LifeForecast> forecast_life(std::span<const Point> capacities, double end_capacity) {
    constexpr size_t fewest = 5;
    if (capacities.size() < fewest) return std::nullopt;
    const size_t span = std::max(capacities.size() / 5, fewest);
    const Line recent = Line::through(capacities.last(span));
    const double now = capacities.back().x;
    const double left = recent.centre.y + recent.slope * (now - recent.centre.x) - end_capacity;
    if (left <= 0) {
        const auto first_below =
            std::ranges::find_if(capacities, [&](const Point& point) { return point.y <= end_capacity; });
        const double reached = first_below != capacities.end() ? first_below->x : now;
        return LifeForecast{reached, reached, reached};
    }
    const double fade = -recent.slope;
    if (!(fade > 2 * recent.slope_error)) return std::nullopt;

    // Fade that has been quickening is taken to go on multiplying at that pace.
    double growth = 0;
    if (capacities.size() >= 2 * span) {
        const Line earlier = Line::through(capacities.last(2 * span).first(span));
        const double at_least = fade - 2 * recent.slope_error;
        const double at_most_before = std::max(2 * earlier.slope_error - earlier.slope, fade / 4);
        growth = std::max(std::log(at_least / at_most_before), 0.0) / (recent.centre.x - earlier.centre.x);
    }
    const auto cycles_left = [&](double rate, double growing) {
        const double rate_now = rate * std::exp(growing * (now - recent.centre.x));
        return growing > 0 ? std::log1p(growing * left / rate_now) / growing : left / rate;
    };
    // A knee gives little notice, and a cell whose fade follows the root of time lasts up to twice as long.
    const double knee_growth = growth + 1.5 / std::max(now - capacities.front().x, 1.0);
    const double likely = cycles_left(fade, growth);
    return LifeForecast{now + likely,
                        now + std::min(cycles_left(fade + 2 * recent.slope_error, knee_growth), likely / 3),
                        now + 2 * cycles_left(fade - 2 * recent.slope_error, 0)};
}

}  // namespace cellwright
