#include "battery/analysis/forecast.hpp"

#include <algorithm>

#include <numbers>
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

std::variant<LifeForecast, NoForecast> forecast_life(std::span<const Point> capacities, double end_capacity) {
    constexpr size_t fewest = 5;
    // A forecast needs this share of the way down to have been seen, and reaches at most so many times as far ahead
    // as the tests reach back.
    constexpr double least_way = 0.1;
    constexpr double most_reach = 3;
    if (!capacities.empty() && capacities.back().y <= end_capacity) return NoForecast::already_there;
    if (capacities.size() < fewest) return NoForecast::too_few_tests;
    const size_t count = std::max(capacities.size() / 5, fewest);
    const Line recent = Line::through(capacities.last(count));
    const double now = capacities.back().x;
    const double seen = now - capacities.front().x;
    const double left = std::max(recent.centre.y + recent.slope * (now - recent.centre.x) - end_capacity,
                                 (capacities.back().y - end_capacity) / 2);
    const double whole_way = std::ranges::max(capacities, {}, &Point::y).y - end_capacity;
    const double fade = -recent.slope;
    // About the 95 % bound of Student's t, which is wider for few tests.
    const double doubt = (2 + 4.0 / static_cast<double>(count - 2)) * recent.slope_error;
    if (!(fade > 2 * doubt) || left > (1 - least_way) * whole_way) return NoForecast::too_little_fade;

    // Fade that has been quickening is taken to go on multiplying at that pace.
    double growth = 0;
    if (capacities.size() >= 2 * count) {
        const Line earlier = Line::through(capacities.last(2 * count).first(count));
        const double at_most_before = std::max(2 * earlier.slope_error - earlier.slope, fade / 4);
        growth = std::max(std::log((fade - doubt) / at_most_before), 0.0) / (recent.centre.x - earlier.centre.x);
    }
    const auto cycles_left = [&](double rate, double growing) {
        const double rate_now = rate * std::exp(growing * (now - recent.centre.x));
        return growing > 0 ? std::log1p(growing * left / rate_now) / growing : left / rate;
    };
    const double likely = cycles_left(fade, growth);
    if (likely > most_reach * seen) return NoForecast::too_little_fade;
    // In a knee, the fade of a measured cell doubled in each sixth of the cycles that it had lived until then.
    const double knee_growth = 6 * std::numbers::ln2 / seen;
    const double steady = cycles_left(fade - doubt, 0);
    // The slowest usual fade follows the root of time. One that has been quickening is not expected to slow.
    const double slowest = growth > 0 ? steady : steady + steady * steady / (4 * seen);
    return LifeForecast{now + likely, now + cycles_left(fade + doubt, std::max(knee_growth, 1.5 * growth)),
                        now + slowest};
}

}  // namespace cellwright
