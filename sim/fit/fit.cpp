#include "sim/fit/fit.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Core>

#include "battery/quantity.hpp"
#include "sim/cell.hpp"

namespace cellwright::sim {
namespace {

using Eigen::Index;
using Eigen::VectorXd;

// Close together where a curve bends.
constexpr auto knot_socs = std::to_array<double>(
    {-0.02, 0,   0.005, 0.01, 0.02, 0.03, 0.045, 0.06, 0.08, 0.1, 0.125, 0.15, 0.2,   0.25,  0.3,   0.35, 0.4,
     0.45,  0.5, 0.55,  0.6,  0.65, 0.7,  0.75,  0.8,  0.85, 0.9, 0.93,  0.96, 0.975, 0.985, 0.993, 1,    1.02});

constexpr double least_hysteresis_v = 0.01;

struct Tuned {
    double CellModel::* member;
    double doubt;  // Of its logarithm.
};
constexpr auto tuned = std::to_array<Tuned>({{&CellModel::ohmic_ohm_ah, 0.7},
                                             {&CellModel::fast_ohm_ah, 0.7},
                                             {&CellModel::fast_s, 0.05},
                                             {&CellModel::slow_ohm_ah, 0.7},
                                             {&CellModel::slow_s, 0.5},
                                             {&CellModel::empty_gain, 0.7},
                                             {&CellModel::diffusion_soc, 0.7},
                                             {&CellModel::diffusion_s, 0.5},
                                             {&CellModel::activation_k, 0.1},
                                             {&CellModel::hysteresis_v, 1},
                                             {&CellModel::hysteresis_soc, 0.5}});

/// Gives `visit` each point's error and the time that it stands for.
template <typename Visit>
void run_trace(const CellModel& model, double capacity_ah, const Trace& trace, double soc, const Visit& visit) {
    const double longest_s = model.gassing ? 5 : 30;
    Cell cell(std::make_shared<const CellModel>(model), {.capacity_ah = capacity_ah}, soc, trace.ambient_c);
    for (size_t index = 0; index < trace.points.size(); ++index) {
        const Trace::Point& point = trace.points[index];
        const int parts = static_cast<int>(std::clamp(point.step_s / longest_s, 0.0, 50.0)) + 1;
        for (int part = 0; part < parts; ++part) cell.advance(point.step_s / parts, point.mean_a, trace.ambient_c);
        const double next_s = index + 1 < trace.points.size() ? trace.points[index + 1].step_s : 0;
        visit(cell.voltage_v(point.current_a) - point.cell_v, (point.step_s + next_s) / 2);
    }
}

/// The lowest and the highest net charge, from the start.
std::pair<double, double> reach_ah(const Trace& trace) {
    double net_ah = 0;
    std::pair reach{0.0, 0.0};
    for (const Trace::Point& point : trace.points) {
        net_ah += point.mean_a * point.step_s / hour_s;
        reach = {std::min(reach.first, net_ah), std::max(reach.second, net_ah)};
    }
    return reach;
}

/// The unknowns are: the tuned members' logarithms, the curve's shifts at its knots, and each log's start and capacity.
/// All are changes from a first guess, in units of their doubt.
class Problem {
public:
    Problem(const BatterySpec& battery, std::span<const Trace> traces)
        : battery_(battery), traces_(traces), usual_(model_for(*battery.chemistry)) {
        usual_.hysteresis_v = std::max(usual_.hysteresis_v, least_hysteresis_v);
        for (const Trace& trace : traces) {
            const auto [lowest, highest] = std::ranges::minmax(trace.points, {}, &Trace::Point::cell_v);
            const auto [least_ah, most_ah] = reach_ah(trace);
            const bool whole = lowest.cell_v < usual_.ocv.voltage_v(0.01) &&
                               highest.cell_v > usual_.ocv.voltage_v(0.98) && battery.family() == Family::lithium;
            if (whole) whole_ah_ = std::fmax(whole_ah_, most_ah - least_ah);
        }
        capacity_ah_ = known_or(1.005 * whole_ah_, battery.capacity_ah);
        for (const Trace& trace : traces) {
            const double soc = start_soc_.emplace_back(guess_start_soc(trace));
            const double slope_v = (usual_.ocv.voltage_v(soc + 0.003) - usual_.ocv.voltage_v(soc - 0.003)) / 0.006;
            const double doubt_v =
                (usual_.gassing ? 0.02 : 0.001) + std::abs(trace.points.front().current_a) * battery.typical_cell_ohm();
            start_doubt_.push_back(std::clamp(doubt_v / slope_v, 0.001, 0.2));
        }
    }

    [[nodiscard]] Index size() const { return first_log + 2 * std::ssize(traces_); }
    [[nodiscard]] bool capacity_is_measured() const { return is_known(whole_ah_); }
    [[nodiscard]] double start_soc(const VectorXd& unknowns, size_t log) const {
        return start_soc_[log] + start_doubt_[log] * unknowns[first_log + 2 * static_cast<Index>(log)];
    }

    [[nodiscard]] FittedModel model(const VectorXd& unknowns) const {
        FittedModel fitted{battery_.chemistry, battery_.capacity_ah,
                           capacity_ah_ * std::exp((capacity_is_measured() ? 0.005 : 0.1) * unknowns[0]), usual_};
        for (Index index = 0; const Tuned& each : tuned)
            fitted.cell.*each.member *= std::exp(each.doubt * unknowns[1 + index++]);
        std::vector<OcvCurve::Point> points;
        points.reserve(knot_socs.size());
        for (Index index = first_knot; const double soc : knot_socs) {
            points.push_back({soc, usual_.ocv.voltage_v(soc) + knot_doubt_v(soc) * unknowns[index++]});
        }
        fitted.cell.ocv = OcvCurve(std::move(points));
        return fitted;
    }

    [[nodiscard]] VectorXd residuals(const VectorXd& unknowns) const {
        // Each log counts as this many independent readings. Beyond the soft error, one counts less than its square.
        constexpr double readings = 30;
        // Points crowd where the voltage moves, so this share of the weight goes to the knees and not by time.
        constexpr double by_point = 0.3;
        constexpr double reading_doubt_v = 0.005;
        constexpr double soft_v = 0.01;
        std::vector<double> all(unknowns.begin(), unknowns.end());
        for (Index knot = first_knot + 1; knot < first_log; ++knot)
            all.push_back(2 * (unknowns[knot] - unknowns[knot - 1]));
        const FittedModel fitted = model(unknowns);
        const std::vector<OcvCurve::Point>& curve = fitted.cell.ocv.points();
        for (size_t knot = 1; knot < curve.size(); ++knot)
            all.push_back(std::min(curve[knot].voltage_v - curve[knot - 1].voltage_v, 0.0) / 0.001);
        for (size_t log = 0; log < traces_.size(); ++log) {
            double duration_s = 0;
            for (const Trace::Point& point : traces_[log].points) duration_s += point.step_s;
            const double capacity_ah =
                fitted.capacity_ah * (1 + 0.001 * unknowns[first_log + 2 * static_cast<Index>(log) + 1]);
            run_trace(
                fitted.cell, capacity_ah, traces_[log], start_soc(unknowns, log), [&](double error_v, double span_s) {
                    const double softened_v =
                        std::copysign(std::sqrt(2 * soft_v * (std::hypot(error_v, soft_v) - soft_v)), error_v);
                    all.push_back(softened_v / reading_doubt_v *
                                  std::sqrt(readings * std::lerp(span_s / duration_s,
                                                                 1.0 / static_cast<double>(traces_[log].points.size()),
                                                                 by_point)));
                });
        }
        return Eigen::Map<VectorXd>(all.data(), std::ssize(all));
    }

private:
    static constexpr Index first_knot = 1 + tuned.size();
    static constexpr Index first_log = first_knot + knot_socs.size();

    [[nodiscard]] double knot_doubt_v(double soc) const {
        return (soc < 0.07 || soc > 0.98 ? 0.04 : 0.015) * battery_.full_v;
    }

    /// From the first voltage, as far as that keeps the log between empty and full.
    [[nodiscard]] double guess_start_soc(const Trace& trace) const {
        const Trace::Point& first = trace.points.front();
        const auto [least_ah, most_ah] = reach_ah(trace);
        const double by_voltage = usual_.ocv.soc(first.cell_v - first.current_a * battery_.typical_cell_ohm());
        return std::clamp(
            std::max(std::min(by_voltage, 1 - (usual_.gassing ? 0 : most_ah / capacity_ah_)), -least_ah / capacity_ah_),
            0.0, 1.0);
    }

    const BatterySpec& battery_;
    std::span<const Trace> traces_;
    CellModel usual_;
    double whole_ah_ = unknown;  // The most that went from full to empty.
    double capacity_ah_;
    std::vector<double> start_soc_;
    std::vector<double> start_doubt_;
};

/// Levenberg and Marquardt's steps, by the normal equations: Eigen's own solver lies in its unsupported part.
VectorXd minimise(const Problem& problem) {
    // Wide, because a cell follows its temperature in small steps.
    constexpr double nudge = 0.02;
    VectorXd unknowns = VectorXd::Zero(problem.size());
    VectorXd residuals = problem.residuals(unknowns);
    double damping = 100;
    for (int round = 0; round < 100 && damping < 1e9; ++round) {
        Eigen::MatrixXd slopes(residuals.size(), unknowns.size());
        for (Index index = 0; index < unknowns.size(); ++index) {
            const VectorXd step = nudge * VectorXd::Unit(unknowns.size(), index);
            slopes.col(index) = (problem.residuals(unknowns + step) - problem.residuals(unknowns - step)) / (2 * nudge);
        }
        const Eigen::MatrixXd normal = slopes.transpose() * slopes;
        const VectorXd downhill = -(slopes.transpose() * residuals);
        for (; damping < 1e9; damping *= 5) {
            Eigen::MatrixXd damped = normal;
            damped.diagonal().array() += damping;
            const VectorXd tried = unknowns + damped.llt().solve(downhill);
            VectorXd after = problem.residuals(tried);
            const double gain = 1 - after.squaredNorm() / residuals.squaredNorm();
            if (!(gain > 0)) continue;
            if (gain < 1e-5 && damping < 1) return tried;
            unknowns = tried;
            residuals = std::move(after);
            damping /= 4;
            break;
        }
    }
    return unknowns;
}

/// Makes the curve rise everywhere. If logs start full, that is 100 %: on a steep knee a hair's breadth matters.
void finish_curve(Fit& fit) {
    std::vector<double> full_socs;
    std::ranges::copy_if(fit.start_soc, std::back_inserter(full_socs), [](double soc) { return soc > 0.99; });
    const double shift = 1 - known_or(median(full_socs), 1);
    for (double& soc : fit.start_soc) soc += shift;
    std::vector<OcvCurve::Point> points;
    for (const OcvCurve::Point& point : fit.model.cell.ocv.points())
        points.push_back({point.soc + shift, points.empty()
                                                 ? point.voltage_v
                                                 : std::max(point.voltage_v, points.back().voltage_v + 1e-4)});
    fit.model.cell.ocv = OcvCurve(std::move(points));
}

}  // namespace

Trace::Trace(const LogFile& log, const BatterySpec& battery, std::string log_name) : name(std::move(log_name)) {
    constexpr size_t most_points = 20'000;
    const LogSummary& summary = log.summary();
    check_log_fits(battery, summary.max_voltage_v, summary.cells, name);
    if (summary.totals.charge_in_ah + summary.totals.charge_out_ah < 0.001 * battery.capacity_ah)
        throw Refusal("bad-file", name, " has next to no current for a battery of ", ampere_hours(battery.capacity_ah),
                      ", so it says nothing about a model.");
    LogRow kept;
    LogRow before;
    const auto keep = [&](const LogRow& row) {
        const double step_s = points.empty() ? 0 : row.time_s - kept.time_s;
        cut_short = points.size() >= most_points;
        if (cut_short) return;
        points.push_back({step_s, step_s > 0 ? (row.totals.net_ah() - kept.totals.net_ah()) * hour_s / step_s : 0,
                          row.current_a, row.voltage_v / battery.series});
        kept = row;
    };
    log.each_row([&](const LogRow& row) {
        if (points.empty())
            ambient_c = row.temperature_c > -30 && row.temperature_c < 80 ? row.temperature_c : ambient_c;
        const bool edge = std::abs(row.current_a - before.current_a) > 0.1 * battery.capacity_ah;
        if (edge && before.time_s > kept.time_s && !points.empty()) keep(before);
        const bool moved = std::abs(row.voltage_v - kept.voltage_v) > 0.003 * kept.voltage_v;
        if (points.empty() || edge || moved || row.time_s - kept.time_s >= summary.duration_s / 500) keep(row);
        before = row;
    });
}

double rms_error_v(const FittedModel& model, const Trace& trace, double soc) {
    double squares = 0;
    double duration_s = 0;
    run_trace(model.cell, model.capacity_ah, trace, soc, [&](double error_v, double span_s) {
        squares += error_v * error_v * span_s;
        duration_s += span_s;
    });
    return std::sqrt(squares / duration_s);
}

Fit fit_model(const BatterySpec& battery, std::span<const Trace> traces) {
    const Problem problem(battery, traces);
    const VectorXd unknowns = minimise(problem);
    Fit fit{problem.model(unknowns)};
    for (size_t log = 0; log < traces.size(); ++log) fit.start_soc.push_back(problem.start_soc(unknowns, log));
    finish_curve(fit);
    for (size_t log = 0; log < traces.size(); ++log) {
        fit.rms_v.push_back(rms_error_v(fit.model, traces[log], fit.start_soc[log]));
        if (traces[log].cut_short)
            fit.warnings.push_back(
                concat("Only the first ", traces[log].points.size(), " changes in ", traces[log].name, " were used."));
        if (!(fit.rms_v.back() < 0.015 * battery.full_v))
            fit.warnings.push_back(concat("The model is ", volts(fit.rms_v.back()), " off ", traces[log].name,
                                          ". Check the battery's chemistry and capacity."));
    }
    if (!problem.capacity_is_measured() && battery.family() == Family::lithium)
        fit.warnings.emplace_back(
            "No log goes from full to empty, so the capacity and the ends of the curve are partly the chemistry's "
            "usual ones.");
    return fit;
}

}  // namespace cellwright::sim
