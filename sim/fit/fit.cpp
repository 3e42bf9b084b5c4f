#include "sim/fit/fit.hpp"

#include <numeric>

#include "sim/fit/ends.hpp"
#include "sim/fit/tuning.hpp"

namespace cellwright::sim {
namespace {

constexpr int rough_rounds = 6;
constexpr int fine_rounds = 15;

/// The voltage's answer to the larger changes of current, or unknown if the logs have none.
double step_resistance_ohm(std::span<const Trace> traces) {
    constexpr double longest_s = 2 * minute_s;
    std::vector<double> answers_ohm;
    for (const Trace& trace : traces) {
        for (size_t index = 1; index < trace.points.size(); ++index) {
            const Trace::Point& before = trace.points[index - 1];
            const Trace::Point& point = trace.points[index];
            const double change_a = point.current_a - before.current_a;
            if (point.step_s > longest_s || !trace.is_large_change(index)) continue;
            if (const double ohm = (point.cell_v - before.cell_v) / change_a; ohm > 0) answers_ohm.push_back(ohm);
        }
    }
    return median(answers_ohm);
}

/// The longest time that any log covers without a gap.
double longest_record_s(std::span<const Trace> traces) {
    double longest_s = 0;
    for (const Trace& trace : traces) {
        double record_s = 0;
        for (const Trace::Point& point : trace.points) {
            record_s = point.after_gap ? 0 : record_s + point.step_s;
            longest_s = std::max(longest_s, record_s);
        }
    }
    return longest_s;
}

/// The chemistry's cell, at the size and the resistance that the logs show at first sight.
Estimate first_estimate(const BatterySpec& battery, std::span<const Trace> widest_first, double step_ohm) {
    const Trace& widest = widest_first.front();
    CellModel cell = tunable(model_for(*battery.chemistry));
    cell.ocv = usual_curve(battery);
    const double reach_ah = widest.reach_ah().width();
    const bool whole = cell.ocv.soc(widest.cell_v.most) - cell.ocv.soc(widest.cell_v.least) > 0.95 &&
                       reach_ah > battery.capacity_ah / 10;
    // A cell that gasses takes in more than it holds.
    const double capacity_ah = cell.gassing ? battery.capacity_ah : std::max(reach_ah, whole ? 0 : battery.capacity_ah);
    const double factor = known_or(step_ohm * capacity_ah / cell.ohmic_ohm_ah, 1);
    for (const auto member : {&CellModel::ohmic_ohm_ah, &CellModel::fast_ohm_ah, &CellModel::slow_ohm_ah})
        cell.*member *= factor;
    // Cells differ widely in diffusion, and too much of it does more harm than too little.
    constexpr double modest_diffusion_soc = 0.03;
    if (!cell.gassing) cell.diffusion_soc = std::min(cell.diffusion_soc, modest_diffusion_soc);
    // A time constant far beyond the records would turn their slightest drift into a large resistance.
    const double slowest_s = std::max(2 * longest_record_s(widest_first), 4 * cell.fast_s);
    cell.slow_s = std::min(cell.slow_s, slowest_s);
    cell.diffusion_s = std::min(cell.diffusion_s, slowest_s);
    return {.capacity_ah = capacity_ah, .cell = cell, .expected = cell};
}

void add_placement(Estimate& estimate, const Trace& trace) {
    Placement placement;
    for (const Trace::Gap& gap : trace.gaps) placement.gap_ah.push_back(gap.charge_ah);
    placement.start_soc = search_start_soc(estimate, trace, placement);
    estimate.placements.push_back(placement);
}

/// Slow polarisation may come from the slow pair or from diffusion, and least squares do not find their way from the
/// one to the other. So both are tried.
Estimate best_of_starts(const Estimate& estimate, std::span<const Trace> traces) {
    constexpr double little = 0.05;
    constexpr double quicker = 0.3;
    Estimate plain = estimate;
    plain.cell = estimate.expected;
    plain.cell.ocv = estimate.cell.ocv;
    plain.cell.diffusion_soc *= little;
    plain.cell.cooling_s *= little;
    plain.cell.slow_s *= quicker;
    Estimate usual = estimate;
    for (Estimate* each : {&plain, &usual}) {
        refine(*each, traces, rough_rounds);
        refine(*each, traces, rough_rounds);
    }
    return plain.cost < usual.cost ? plain : usual;
}

/// The logs in the order given, each with a start in the range and to the digits that a user can type.
std::vector<Placement> final_placements(const Estimate& estimate, std::span<const size_t> order) {
    constexpr double steps = 1e4;
    constexpr double deepest_soc = -0.2;
    std::vector<Placement> placements(order.size());
    for (size_t index = 0; index < order.size(); ++index) {
        Placement& placement = placements[order[index]] = estimate.placements[index];
        placement.start_soc = std::clamp(std::round(placement.start_soc * steps) / steps, deepest_soc, 1.0);
    }
    return placements;
}

}  // namespace

Fit fit_model(const BatterySpec& battery, std::span<const Trace> traces) {
    // The log that moves the most charge gives a first curve, on which the others then find their places.
    std::vector<size_t> order(traces.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater(), [&](size_t log) { return traces[log].reach_ah().width(); });
    std::vector<Trace> sorted;
    Extent cell_v;
    for (const size_t log : order) cell_v.include(sorted.emplace_back(traces[log]).cell_v.least);

    const double step_ohm = step_resistance_ohm(traces);
    Estimate estimate = first_estimate(battery, sorted, step_ohm);
    add_placement(estimate, sorted.front());
    refine(estimate, std::span(sorted).first(1), rough_rounds);
    rescale(estimate, battery, sorted.front().cell_v.least);
    estimate.cell.ocv = complete_curve(estimate.cell.ocv, battery);
    for (const Trace& trace : std::span(sorted).subspan(1)) add_placement(estimate, trace);

    estimate = best_of_starts(estimate, sorted);
    // The resistance grows towards empty, so the cell is fitted again once empty has moved, each time by less.
    constexpr int passes = 3;
    for (int pass = 0; pass < passes; ++pass) {
        rescale(estimate, battery, cell_v.least);
        refine(estimate, sorted, fine_rounds);
    }
    rescale(estimate, battery, cell_v.least);

    const std::vector<OcvCurve::Point>& measured = estimate.cell.ocv.points();
    Fit fit{{battery.chemistry, battery.capacity_ah, estimate.capacity_ah, estimate.cell},
            final_placements(estimate, order),
            {measured.front().soc, measured.back().soc},
            is_known(step_ohm)};
    fit.model.cell.ocv = complete_curve(estimate.cell.ocv, battery);
    return fit;
}

}  // namespace cellwright::sim
