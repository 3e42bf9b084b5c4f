#include "sim/fit/ends.hpp"

namespace cellwright::sim {
namespace {

constexpr double end_tolerance = 0.01;  // Of the full voltage.

/// The level at which the cell is full, or unknown if the logs stay far from it.
double find_full_soc(const Estimate& estimate, const OcvCurve& usual) {
    constexpr double near_full_soc = 0.9;
    constexpr double gassing_soc = 0.95;
    // A cell settles a little below the voltage at which it was charged, and is full all the same.
    constexpr double settling_soc = 0.015;
    if (estimate.cell.gassing) return estimate.fullest_soc > gassing_soc ? 1 : unknown;
    const double full_v = usual.voltage_v(1);
    const OcvCurve::Point top = estimate.cell.ocv.points().back();
    if (usual.soc(top.voltage_v - end_tolerance * full_v) < near_full_soc) return unknown;
    const double soc = std::min(estimate.cell.ocv.soc(full_v), top.soc + std::max(1 - usual.soc(top.voltage_v), 0.0));
    return soc < estimate.fullest_soc + settling_soc ? estimate.fullest_soc : soc;
}

/// Likewise for empty.
double find_empty_soc(const OcvCurve& curve, const OcvCurve& usual, double lowest_v) {
    constexpr double near_empty_soc = 0.03;
    constexpr double most_left_at_cut_off = 0.15;
    constexpr double deepest_share = 0.15;  // A simulation cannot start much further below empty.
    const double empty_v = usual.voltage_v(0);
    const OcvCurve::Point bottom = curve.points().front();
    const double width = curve.points().back().soc - bottom.soc;
    if (bottom.voltage_v <= empty_v) return std::min(curve.soc(empty_v), bottom.soc + deepest_share * width);
    const double left = std::min(bottom.soc - curve.soc(empty_v), usual.soc(bottom.voltage_v));
    const bool cut_off = lowest_v < empty_v + end_tolerance * usual.voltage_v(1);
    const bool near = cut_off ? left < most_left_at_cut_off : usual.soc(bottom.voltage_v) < near_empty_soc;
    return near ? bottom.soc - left : unknown;
}

/// How unlikely it is that the cell is empty and full at these levels. The usual curve counts as far as the measured
/// one resembles it, and the rating decides the rest.
double misfit_of_ends(const Estimate& estimate, const OcvCurve& usual, double rated_ah, Extent ends) {
    constexpr int samples = 20;
    constexpr double independent_samples = 4;
    constexpr double least_mismatch_v = 0.004;
    constexpr double rating_doubt = 0.04;
    const OcvCurve& curve = estimate.cell.ocv;
    double mean_square_v2 = least_mismatch_v * least_mismatch_v;
    for (int sample = 0; sample <= samples; ++sample) {
        const double soc =
            std::lerp(curve.points().front().soc, curve.points().back().soc, static_cast<double>(sample) / samples);
        const double mismatch_v = curve.voltage_v(soc) - usual.voltage_v((soc - ends.least) / ends.width());
        mean_square_v2 += mismatch_v * mismatch_v / samples;
    }
    const double off_rating = std::log(estimate.capacity_ah * ends.width() / rated_ah) / rating_doubt;
    return independent_samples / 2 * std::log(mean_square_v2) + std::log1p(off_rating * off_rating);
}

/// Tries all capacities and places for the ends that are unknown.
Extent guess_ends(const Estimate& estimate, const OcvCurve& usual, double rated_ah, Extent known) {
    constexpr double width_step = 1.005;
    constexpr double most_times_rating = 10;
    constexpr int places = 100;
    const Extent shown{known_or(known.least, estimate.cell.ocv.points().front().soc),
                       known_or(known.most, estimate.cell.ocv.points().back().soc)};
    const int first_place = is_known(known.most) ? places : 0;
    const int last_place = is_known(known.least) ? 0 : places;
    Extent best = shown;
    double best_misfit = infinite;
    for (double width = shown.width(); width * estimate.capacity_ah < most_times_rating * rated_ah;
         width *= width_step) {
        for (int place = first_place; place <= last_place; ++place) {
            const double empty_soc = shown.least - (width - shown.width()) * place / places;
            const Extent ends{empty_soc, empty_soc + width};
            const double misfit = misfit_of_ends(estimate, usual, rated_ah, ends);
            if (misfit < best_misfit) std::tie(best, best_misfit) = std::pair(ends, misfit);
        }
    }
    return best;
}

/// The points that lead on from a measured curve's last point to beyond `end_soc`, which is 0 or 1.
std::vector<OcvCurve::Point> continuation(OcvCurve::Point last, const OcvCurve& usual, double end_soc) {
    constexpr double least_step = 0.001;
    constexpr double beyond_soc = 0.02;
    constexpr double least_stretch = 0.1;
    const double outwards = end_soc > 0 ? 1 : -1;
    std::vector<OcvCurve::Point> points;
    const double joint_v = usual.voltage_v(last.soc);
    const double end_v = usual.voltage_v(end_soc);
    if ((end_soc - last.soc) * outwards > least_step) {
        const double stretch = std::max((end_v - last.voltage_v) / (end_v - joint_v), least_stretch);
        for (const OcvCurve::Point& point : usual.points()) {
            if ((point.soc - last.soc) * outwards > least_step)
                points.push_back({point.soc, last.voltage_v + stretch * (point.voltage_v - joint_v)});
        }
        if (outwards < 0) std::ranges::reverse(points);
        last = points.back();
    }
    // However flat the measured curve ends, a simulated charge or discharge must come to its limit.
    const double step = outwards * beyond_soc;
    points.push_back({last.soc + step, last.voltage_v + usual.voltage_v(end_soc + step) - end_v});
    return points;
}

}  // namespace

OcvCurve usual_curve(const BatterySpec& battery) {
    constexpr double least_step = 0.002;
    const Chemistry& chemistry = *battery.chemistry;
    const OcvCurve& curve = chemistry.ocv;
    // A cell that gasses is charged at a voltage far above its curve.
    const bool own_full = battery.full_v != chemistry.full_v && !chemistry.dynamics.gassing;
    const bool own_empty = battery.empty_v != chemistry.empty_v;
    const Extent ends{own_empty ? curve.soc(battery.empty_v) : 0, own_full ? curve.soc(battery.full_v) : 1};
    if (ends.width() < least_step) return curve;
    std::vector<OcvCurve::Point> points{{0, curve.voltage_v(ends.least)}};
    for (const OcvCurve::Point& point : curve.points()) {
        const double soc = (point.soc - ends.least) / ends.width();
        if (soc > least_step && soc < 1 - least_step) points.push_back({soc, point.voltage_v});
    }
    points.push_back({1, curve.voltage_v(ends.most)});
    return OcvCurve(std::move(points));
}

void rescale(Estimate& estimate, const BatterySpec& battery, double lowest_v) {
    const OcvCurve usual = usual_curve(battery);
    Extent ends{find_empty_soc(estimate.cell.ocv, usual, lowest_v), find_full_soc(estimate, usual)};
    if (!is_known(ends.width())) ends = guess_ends(estimate, usual, battery.capacity_ah, ends);
    if (!(ends.width() > 0)) return;

    const auto moved = [&](double soc) { return (soc - ends.least) / ends.width(); };
    std::vector<OcvCurve::Point> points = estimate.cell.ocv.points();
    for (OcvCurve::Point& point : points) point.soc = moved(point.soc);
    estimate.cell.ocv = OcvCurve(std::move(points));
    for (ResistanceFactors& point : estimate.cell.resistance) point.soc = moved(point.soc);
    for (Placement& placement : estimate.placements) placement.start_soc = moved(placement.start_soc);
    estimate.fullest_soc = moved(estimate.fullest_soc);
    estimate.capacity_ah *= ends.width();
    // A model is scaled to 1 Ah, and the cell's ohms must stay what they were.
    for (CellModel* model : {&estimate.cell, &estimate.expected}) {
        for (const auto member : {&CellModel::ohmic_ohm_ah, &CellModel::fast_ohm_ah, &CellModel::slow_ohm_ah})
            model->*member *= ends.width();
    }
    estimate.cell.hysteresis_soc /= ends.width();
}

OcvCurve complete_curve(const OcvCurve& measured, const BatterySpec& battery) {
    constexpr double least_step = 1e-5;  // In level and in volts. Points must stay apart when they are rounded.
    const OcvCurve usual = usual_curve(battery);
    std::vector<OcvCurve::Point> all = continuation(measured.points().front(), usual, 0);
    std::ranges::reverse(all);
    all.insert(all.end(), measured.points().begin(), measured.points().end());
    std::ranges::copy(continuation(measured.points().back(), usual, 1), std::back_inserter(all));
    std::vector<OcvCurve::Point> points;
    for (const OcvCurve::Point& point : all) {
        if (points.empty() ||
            (point.soc > points.back().soc + least_step && point.voltage_v > points.back().voltage_v + least_step))
            points.push_back(point);
    }
    return OcvCurve(std::move(points));
}

}  // namespace cellwright::sim
