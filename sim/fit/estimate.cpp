#include "sim/fit/estimate.hpp"

#include "sim/cell.hpp"
#include "sim/fit/curve.hpp"
#include "sim/fit/least_squares.hpp"
#include "sim/fit/tuning.hpp"

namespace cellwright::sim {
namespace {

constexpr double soc_unit = 0.02;  // The change of charge level that an unknown's change by 1 stands for.

/// The model's state at each point of a log.
struct CellRun {
    std::vector<CurveSample> samples;  // Without weights.
    double fullest_soc = -infinite;
    double hottest_c = -infinite;
};

/// One cell, for `play`.
struct CellPlayer {
    const Trace& trace;
    const CellModel& model;
    Cell cell;
    CellRun run;

    void advance(double step_s, double current_a) { cell.advance(step_s, current_a, trace.ambient_c); }
    void skip(double charge_ah) {
        const double soc = cell.soc() + charge_ah / cell.capacity_ah();
        advance(hour_s, charge_ah);  // This moves the hysteresis.
        cell.set_soc(soc);
        cell.set_temperature(trace.ambient_c);
    }
    void reach(size_t index) {
        const Trace::Point& point = trace.points[index];
        const double dynamic_v = cell.voltage_v(point.current_a) - model.ocv.voltage_v(cell.surface_soc());
        run.samples.push_back({cell.surface_soc(), point.cell_v - dynamic_v, 0});
        run.fullest_soc = std::max(run.fullest_soc, cell.soc());
        run.hottest_c = std::max(run.hottest_c, cell.temperature_c());
    }
};

CellRun run_cell(const CellModel& model, double capacity_ah, const Trace& trace, const Placement& placement) {
    // The run only has to give what the current adds to the curve. A level curve keeps a steep end from running into
    // the cell's floor of 0 V, and gassing still makes its heat at about the right voltage.
    auto level = std::make_shared<CellModel>(model);
    level->ocv = OcvCurve({{0, trace.cell_v.most}, {1, trace.cell_v.most}});
    CellPlayer player{trace, *level, Cell(level, {.capacity_ah = capacity_ah}, placement.start_soc, trace.ambient_c)};
    player.run.samples.reserve(trace.points.size());
    const double longest_s = model.gassing ? 40 : 60;
    play(trace, placement.gap_ah, longest_s, player);
    return std::move(player.run);
}

/// Each point's share of its log. They add up to about 1.
std::vector<double> point_shares(const Trace& trace) {
    // Points crowd where the voltage moves, so this much of the weight goes to pulses and knees, and not by time.
    constexpr double by_point = 0.3;
    // A user gives a simulation its start by the rested voltage, so the model must agree there.
    constexpr double rested_start_share = 2;
    double duration_s = 0;
    for (size_t index = 0; index < trace.points.size(); ++index) duration_s += trace.span_s(index);
    std::vector<double> shares(trace.points.size());
    for (size_t index = 0; index < shares.size(); ++index)
        shares[index] = std::lerp(duration_s > 0 ? trace.span_s(index) / duration_s : 0,
                                  1 / static_cast<double>(shares.size()), by_point);
    if (trace.starts_rested()) shares.front() += rested_start_share;
    // The ohmic resistance shows only in the first moment of a change of current.
    constexpr double edges_share = 0.05;
    std::vector<size_t> edges;
    for (size_t index = 1; index < shares.size(); ++index) {
        if (trace.points[index].step_s < 1 && trace.is_large_change(index)) edges.push_back(index);
    }
    for (const size_t index : edges) shares[index] += edges_share / static_cast<double>(edges.size());
    return shares;
}

/// Two logs that start at the same rested voltage start at the same level. Otherwise the curve would get a flat step
/// there, to explain a small difference in their capacities.
double start_surprise(const Trace& one, const Trace& other, double apart_soc, double slope_v) {
    constexpr double same_v = 0.005;
    constexpr double least_slope_v = 0.5;  // Where a curve is flatter, its voltage does not tell the level.
    constexpr double doubt_v = 0.0005;
    const double apart_v = one.points.front().cell_v - other.points.front().cell_v;
    if (!one.starts_rested() || !other.starts_rested() || std::abs(apart_v) > same_v || slope_v < least_slope_v)
        return 0;
    return (apart_soc * slope_v - apart_v) / std::hypot(doubt_v, apart_v / 2);
}

/// By the voltage alone, a cell that warms up looks like one whose resistance falls as it empties. A probe tells which.
double heat_surprise(const Trace& trace, const CellRun& run) {
    constexpr double doubt_k = 0.1;
    constexpr double outlier_doubts = 3;  // Further off, it is more likely the room that has changed.
    if (trace.temperature_c.empty()) return 0;
    return outlier_doubts * std::asinh((run.hottest_c - trace.temperature_c.most) / doubt_k / outlier_doubts);
}

/// Uncounted gaps are expected near their first guess. Those that got the same guess, as repeats of one step, are
/// expected to stay equal, but one that clearly is not costs little more.
void add_gap_surprises(const Trace& trace, const Placement& placement, double capacity_ah,
                       std::vector<double>& residuals) {
    constexpr double guess_doubt = 0.04;
    constexpr double repeat_doubt = 0.002;
    for (size_t gap = 0; gap < trace.gaps.size(); ++gap) {
        residuals.push_back((placement.gap_ah[gap] - trace.gaps[gap].charge_ah) / capacity_ah / guess_doubt);
        if (gap == 0 || trace.gaps[gap].charge_ah != trace.gaps[gap - 1].charge_ah) continue;
        residuals.push_back(
            std::asinh((placement.gap_ah[gap] - placement.gap_ah[gap - 1]) / capacity_ah / repeat_doubt));
    }
}

/// The unknowns are the tuned members, and then each log's start and uncounted gaps. The curve is none of them: the
/// voltage is linear in it, so the best curve is solved for anew with each trial of the others.
class Refinement {
public:
    Refinement(const Estimate& estimate, std::span<const Trace> traces)
        : first_(estimate), traces_(traces), tuning_(estimate.expected, traces), runs_(traces.size()) {
        start_ = tuning_.unknowns_of(estimate.cell);
        tuning_size_ = start_.size();
        for (const Trace& trace : traces) {
            const auto uncounted = std::ranges::count(trace.gaps, false, &Trace::Gap::counted);
            start_.resize(start_.size() + 1 + static_cast<size_t>(uncounted));
            const std::vector<double> shares = point_shares(trace);
            shares_.insert(shares_.end(), shares.begin(), shares.end());
        }
        weigh();
    }

    [[nodiscard]] const std::vector<double>& start() const { return start_; }

    Estimate estimate(const std::vector<double>& unknowns) {
        Estimate estimate = unpack(unknowns);
        const std::vector<CurveSample> all = samples(unknowns);
        estimate.cell.ocv = fit_curve(all, knots_).curve;
        estimate.fullest_soc = -infinite;
        for (const CachedRun& each : runs_) estimate.fullest_soc = std::max(estimate.fullest_soc, each.run.fullest_soc);
        estimate.cost = mean_square_v2(all, estimate.cell.ocv);
        return estimate;
    }

    std::vector<double> residuals(const std::vector<double>& unknowns) {
        const Estimate estimate = unpack(unknowns);
        const std::vector<CurveSample> all = samples(unknowns);
        FittedCurve fitted = fit_curve(all, knots_);
        std::vector<double> residuals = std::move(fitted.bends);
        add_expectations(unknowns, estimate, residuals);
        for (const CurveSample& sample : all)
            residuals.push_back((fitted.curve.voltage_v(sample.soc) - sample.voltage_v) * std::sqrt(sample.weight));
        return residuals;
    }

private:
    struct CachedRun {
        std::vector<double> inputs;
        CellRun run;
    };

    [[nodiscard]] Estimate unpack(const std::vector<double>& unknowns) const {
        Estimate estimate = first_;
        estimate.cell = tuning_.cell_of(unknowns);
        auto next = unknowns.begin() + static_cast<std::ptrdiff_t>(tuning_size_);
        for (size_t log = 0; log < traces_.size(); ++log) {
            Placement& placement = estimate.placements[log];
            const double shift = soc_unit * *next++;
            if (log > 0 || estimate.cell.gassing) placement.start_soc += shift;
            if (estimate.cell.gassing) placement.start_soc = std::min(placement.start_soc, 1.0);
            for (size_t gap = 0; gap < placement.gap_ah.size(); ++gap) {
                if (!traces_[log].gaps[gap].counted) placement.gap_ah[gap] += soc_unit * *next++ * first_.capacity_ah;
            }
        }
        return estimate;
    }

    void add_expectations(const std::vector<double>& unknowns, const Estimate& estimate,
                          std::vector<double>& residuals) const {
        constexpr double start_doubt = 0.2;
        std::ranges::copy(tuning_.surprises(unknowns), std::back_inserter(residuals));
        for (size_t log = 0; log < traces_.size(); ++log) {
            const Placement& placement = estimate.placements[log];
            residuals.push_back((placement.start_soc - first_.placements[log].start_soc) / start_doubt);
            for (size_t other = 0; other < log; ++other) {
                const double apart_soc = placement.start_soc - estimate.placements[other].start_soc;
                residuals.push_back(start_surprise(traces_[log], traces_[other], apart_soc,
                                                   first_.expected.ocv.slope_v(first_.placements[log].start_soc)));
            }
            residuals.push_back(heat_surprise(traces_[log], runs_[log].run));
            add_gap_surprises(traces_[log], placement, first_.capacity_ah, residuals);
        }
    }

    /// Of all logs. A log is run again only if something that bears on it has changed.
    std::vector<CurveSample> samples(const std::vector<double>& unknowns) {
        const Estimate estimate = unpack(unknowns);
        std::vector<CurveSample> all;
        all.reserve(shares_.size());
        for (size_t log = 0; log < traces_.size(); ++log) {
            const Placement& placement = estimate.placements[log];
            std::vector<double> inputs = placement.gap_ah;
            inputs.push_back(placement.start_soc);
            std::ranges::copy(std::span(unknowns).first(tuning_size_), std::back_inserter(inputs));
            if (inputs != runs_[log].inputs)
                runs_[log] = {inputs, run_cell(estimate.cell, estimate.capacity_ah, traces_[log], placement)};
            all.insert(all.end(), runs_[log].run.samples.begin(), runs_[log].run.samples.end());
        }
        for (size_t index = 0; index < weights_.size(); ++index) all[index].weight = weights_[index];
        return all;
    }

    [[nodiscard]] double mean_square_v2(std::span<const CurveSample> all, const OcvCurve& curve) const {
        double sum_v2 = 0;
        for (size_t index = 0; index < all.size(); ++index)
            sum_v2 += shares_[index] * std::pow(curve.voltage_v(all[index].soc) - all[index].voltage_v, 2);
        return sum_v2 / static_cast<double>(traces_.size());
    }

    /// The better the model follows the logs, the more they count against what was expected. Outliers count less.
    void weigh() {
        constexpr double readings = 100;  // Each log counts as this many independent ones.
        // The model of gassing is rough, however closely it follows one log.
        const double least_doubt_v = first_.cell.gassing ? 0.015 : 0.002;
        constexpr double first_doubt_v = 0.005;
        constexpr double outlier_doubts = 3;
        for (const double share : shares_) weights_.push_back(readings * share / (first_doubt_v * first_doubt_v));
        const std::vector<CurveSample> all = samples(start_);
        // A loose curve first, so that the error left is not that of the smoothing.
        constexpr double loose_v = 0.02;
        const OcvCurve curve = fit_curve(all, place_knots(first_.cell.ocv, loose_v)).curve;
        const double doubt_v = std::max(std::sqrt(mean_square_v2(all, curve)), least_doubt_v);
        knots_ = place_knots(curve, doubt_v);
        for (size_t index = 0; index < all.size(); ++index) {
            const double error_v = curve.voltage_v(all[index].soc) - all[index].voltage_v;
            weights_[index] =
                readings * shares_[index] / (doubt_v * doubt_v) / std::hypot(1, error_v / (outlier_doubts * doubt_v));
        }
    }

    Estimate first_;
    std::span<const Trace> traces_;
    Tuning tuning_;
    Knots knots_;
    std::vector<CachedRun> runs_;
    size_t tuning_size_ = 0;
    std::vector<double> start_;
    std::vector<double> shares_;
    std::vector<double> weights_;
};

}  // namespace

double search_start_soc(const Estimate& estimate, const Trace& trace, Placement placement) {
    constexpr int steps = 50;
    const std::vector<double> shares = point_shares(trace);
    const auto error_v = [&](double soc) {
        placement.start_soc = soc;
        const CellRun run = run_cell(estimate.cell, estimate.capacity_ah, trace, placement);
        double sum_v = 0;
        for (size_t index = 0; const CurveSample& sample : run.samples)
            sum_v += shares[index++] * std::abs(estimate.cell.ocv.voltage_v(sample.soc) - sample.voltage_v);
        return sum_v;
    };
    // A steep end of the curve places a rested start more finely than the steps do.
    const double by_voltage = estimate.cell.ocv.soc(trace.points.front().cell_v);
    constexpr double most_soc = 1.05;
    double best_soc = std::clamp(by_voltage, 0.0, estimate.cell.gassing ? 1 : most_soc);
    double best_v = error_v(best_soc);
    if (trace.starts_rested() && !estimate.cell.gassing) best_v /= 2;
    for (int step = 0; step <= steps; ++step) {
        const double soc = static_cast<double>(step) / steps;
        if (const double tried_v = error_v(soc); tried_v < best_v) std::tie(best_soc, best_v) = std::pair(soc, tried_v);
    }
    return best_soc;
}

void refine(Estimate& estimate, std::span<const Trace> traces, int most_rounds) {
    Refinement refinement(estimate, traces);
    const Residuals residuals = [&](const std::vector<double>& unknowns) { return refinement.residuals(unknowns); };
    estimate = refinement.estimate(minimise(residuals, refinement.start(), most_rounds));
}

}  // namespace cellwright::sim
