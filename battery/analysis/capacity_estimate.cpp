#include "battery/analysis/capacity_estimate.hpp"

#include <algorithm>

#include "battery/analysis/step_kinds.hpp"

namespace cellwright {
namespace {

/// The weakest cell's capacity. A cell that was bled seems larger, so it does not decide.
std::optional<CapacityEstimate> estimate_between(const BatterySpec& battery, const Observation& first,
                                                 const Observation& second, double moved_ah) {
    // Between the curves of real cells and that of their chemistry.
    constexpr double curve_error_v = 0.02;
    constexpr double counting_error = 0.01;
    constexpr double widest_share = 0.4;
    if (first.cell_v.size() != second.cell_v.size()) return std::nullopt;
    const OcvCurve& ocv = battery.chemistry->ocv;
    const double window = std::min(ocv.soc(battery.full_v), 1.0) - std::max(ocv.soc(battery.empty_v), 0.0);
    Estimate change{0, 0, 0};
    for (size_t cell = 0; cell < first.cell_v.size(); ++cell) {
        Estimate upper = level_of(battery, second, second.cell_v[cell], curve_error_v);
        Estimate lower = level_of(battery, first, first.cell_v[cell], curve_error_v);
        if (moved_ah < 0) std::swap(upper, lower);
        change = {std::max(change.best, upper.best - lower.best), std::max(change.low, upper.low - lower.high),
                  std::max(change.high, upper.high - lower.low)};
    }
    const double charge_ah = std::abs(moved_ah) * window;
    const Estimate capacity_ah{charge_ah / change.best, (1 - counting_error) * charge_ah / change.high,
                               (1 + counting_error) * charge_ah / change.low};
    if (!(capacity_ah.high - capacity_ah.low < widest_share * capacity_ah.best)) return std::nullopt;
    return CapacityEstimate{.level_change = change.best, .capacity_ah = capacity_ah};
}

/// At the end of a taper the voltage is nearly at rest.
bool ends_a_taper(const BatterySpec& battery, const DatedStep& step) {
    constexpr double tapered_c = 0.11;
    return !step.faulted && !is_rest(battery, step) && ends_full(battery, step) &&
           step.end_a < tapered_c * battery.capacity_ah;
}

}  // namespace

std::optional<CapacityEstimate> latest_capacity_estimate(const BatterySpec& battery, std::span<const DatedStep> steps) {
    if (!battery.chemistry->voltage_tells_soc(0.5)) return std::nullopt;
    const std::vector<Observation> at_rest = observations_at_rest(battery, steps);
    auto next = at_rest.begin();
    std::optional<CapacityEstimate> latest;
    std::optional<Observation> first;
    Totals all;
    Totals at_first;
    const auto observe = [&](const Observation& seen) {
        const DatedStep& step = steps[seen.step];
        std::optional<CapacityEstimate> found =
            first ? estimate_between(battery, *first, seen, all.net_ah() - at_first.net_ah()) : std::nullopt;
        if (found) {
            std::tie(found->run, found->unix_s, found->cycle) =
                std::tuple(step.run, step.run->dated ? seen.time_s : 0, all.charge_out_ah / battery.capacity_ah);
            latest = found;
        }
        std::tie(first, at_first) = std::pair(seen, all);
    };
    for (size_t index = 0; index < steps.size(); ++index) {
        const DatedStep& step = steps[index];
        // Only within one run is it certain that no charge has moved unseen.
        if (step.joint != Joint::same_run) first.reset();
        if (next != at_rest.end() && next->step == index && next->time_s == step.start_s) observe(*next++);
        if (step.faulted || step.unseen_ah > 0 || step.end_s - step.start_s > longest_carried_s) first.reset();
        all.add_gain({}, step.totals);
        for (; next != at_rest.end() && next->step == index; ++next) {
            if (next->rested_s >= settled_after_s) observe(*next);
        }
        if (ends_a_taper(battery, step))
            observe({index, step.end_s, end_cell_v(battery, step), std::max(step.end_a / battery.capacity_ah, 1e-6)});
    }
    return latest;
}

}  // namespace cellwright
