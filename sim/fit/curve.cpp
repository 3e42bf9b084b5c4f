#include "sim/fit/curve.hpp"

#include "sim/fit/least_squares.hpp"
#include "sim/fit/trace.hpp"

namespace cellwright::sim {
namespace {

constexpr int curve_segments = 56;
constexpr double least_rise_v = 2e-5;  // From point to point, so that the curve still rises when it is rounded.

/// The factors that give an inner point's distance from the line between its neighbours.
std::array<double, 3> bend_factors(std::span<const double> knots, size_t knot) {
    const double share = (knots[knot] - knots[knot - 1]) / (knots[knot + 1] - knots[knot - 1]);
    return {share - 1, 1, -share};
}

/// Ties each pair of points that falls, until none does.
std::vector<double> solve_rising(LinearFit& fit, double tie_weight) {
    constexpr int most_rounds = 8;
    std::vector<double> voltages_v = fit.solve();
    for (int round = 0; round < most_rounds; ++round) {
        bool falls = false;
        for (size_t knot = 1; knot < voltages_v.size(); ++knot) {
            if (voltages_v[knot] >= voltages_v[knot - 1]) continue;
            fit.add(knot - 1, {-1, 1}, least_rise_v, tie_weight);
            falls = true;
        }
        if (!falls) break;
        voltages_v = fit.solve();
    }
    for (size_t knot = 1; knot < voltages_v.size(); ++knot)
        voltages_v[knot] = std::max(voltages_v[knot], voltages_v[knot - 1] + least_rise_v);
    return voltages_v;
}

/// They lie evenly along the curve, as drawn in a square.
std::vector<double> even_shares(const OcvCurve& curve) {
    const std::vector<OcvCurve::Point>& points = curve.points();
    const double width = points.back().soc - points.front().soc;
    const double height_v = points.back().voltage_v - points.front().voltage_v;
    std::vector<OcvCurve::Point> lengths{{0, 0}};  // The share of the range, and the length up to there.
    for (size_t index = 1; index < points.size(); ++index) {
        const double length = std::hypot((points[index].soc - points[index - 1].soc) / width,
                                         (points[index].voltage_v - points[index - 1].voltage_v) / height_v);
        lengths.push_back({(points[index].soc - points.front().soc) / width, lengths.back().voltage_v + length});
    }
    const double whole = lengths.back().voltage_v;
    const OcvCurve along(std::move(lengths));
    constexpr double least_step = 2e-4;
    std::vector<double> knots{0};
    for (int knot = 1; knot < curve_segments; ++knot) {
        const double share = along.soc(whole * knot / curve_segments);
        if (share > knots.back() + least_step && share < 1 - least_step) knots.push_back(share);
    }
    knots.push_back(1);
    return knots;
}

}  // namespace

Knots place_knots(const OcvCurve& earlier, double doubt_v) {
    constexpr double bend_per_doubt = 0.3;
    const double least_bend_v = bend_per_doubt * doubt_v;
    // The earlier bend is taken over several points, where a zigzag cancels and a true knee does not.
    constexpr size_t reach = 2;
    Knots knots{even_shares(earlier)};
    const auto voltage_v = [&](double share) {
        return earlier.voltage_v(std::lerp(earlier.points().front().soc, earlier.points().back().soc, share));
    };
    for (size_t knot = 0; knot < knots.shares.size(); ++knot) {
        const double own = knots.shares[knot];
        const double low = knots.shares[knot - std::min(knot, reach)];
        const double high = knots.shares[std::min(knot + reach, knots.shares.size() - 1)];
        const double bend_v = voltage_v(own) - std::lerp(voltage_v(low), voltage_v(high), (own - low) / (high - low));
        knots.bends_v.push_back(std::hypot(least_bend_v, bend_v / reach));
    }
    return knots;
}

FittedCurve fit_curve(std::span<const CurveSample> samples, const Knots& plan) {
    const std::vector<double>& knots = plan.shares;
    constexpr double least_width = 0.002;
    Extent socs;
    for (const CurveSample& sample : samples) socs.include(sample.soc);
    const double width = std::max(socs.width(), least_width);

    LinearFit fit(knots.size());
    double all_weight = 0;
    for (const CurveSample& sample : samples) {
        const double place = (sample.soc - socs.least) / width;
        const auto above = std::upper_bound(knots.begin() + 1, knots.end() - 1, place);
        const double share = (place - above[-1]) / (*above - above[-1]);
        fit.add(static_cast<size_t>(above - knots.begin()) - 1, {1 - share, share}, sample.voltage_v, sample.weight);
        all_weight += sample.weight;
    }
    for (size_t knot = 1; knot + 1 < knots.size(); ++knot) {
        const auto [below, own, above] = bend_factors(knots, knot);
        fit.add(knot - 1, {below, own, above}, 0, std::pow(plan.bends_v[knot], -2));
    }
    const std::vector<double> voltages_v = solve_rising(fit, 100 * all_weight);

    FittedCurve fitted;
    std::vector<OcvCurve::Point> points;
    for (size_t knot = 0; knot < knots.size(); ++knot) {
        points.push_back({socs.least + width * knots[knot], voltages_v[knot]});
        if (knot == 0 || knot + 1 == knots.size()) continue;
        const auto [below, own, above] = bend_factors(knots, knot);
        fitted.bends.push_back((below * voltages_v[knot - 1] + own * voltages_v[knot] + above * voltages_v[knot + 1]) /
                               plan.bends_v[knot]);
    }
    fitted.curve = OcvCurve(std::move(points));
    return fitted;
}

}  // namespace cellwright::sim
