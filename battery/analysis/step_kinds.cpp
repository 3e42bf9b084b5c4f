#include "battery/analysis/step_kinds.hpp"

#include <algorithm>

namespace cellwright {
namespace {

std::vector<double> cells_or_mean(const StepSummary& step, double StepSummary::Cell::* cell_v, double mean_v) {
    std::vector<double> all;
    all.reserve(step.cells.size() + 1);
    for (const StepSummary::Cell& cell : step.cells) all.push_back(known_or(cell.*cell_v, mean_v));
    if (all.empty()) all.push_back(mean_v);
    return all;
}

}  // namespace

std::vector<double> start_cell_v(const BatterySpec& battery, const StepSummary& step) {
    return cells_or_mean(step, &StepSummary::Cell::start_v, step.start_v / battery.series);
}

std::vector<double> end_cell_v(const BatterySpec& battery, const StepSummary& step) {
    return cells_or_mean(step, &StepSummary::Cell::end_v, step.end_v / battery.series);
}

bool is_no_current(const BatterySpec& battery, double current_a) {
    constexpr double most_c = 0.005;
    return std::abs(current_a) < most_c * battery.capacity_ah;
}

bool is_rest(const BatterySpec& battery, const StepSummary& step) {
    // The first row of a rest may still hold the last of the current, and a meter's offset adds up over hours.
    constexpr double most_share_an_hour = 0.002;
    const double moved_ah = step.totals.charge_in_ah + step.totals.charge_out_ah;
    const double hours = std::max((step.end_s - step.start_s) / hour_s, 1.0);
    return !is_pulse_test(step) && moved_ah < most_share_an_hour * battery.capacity_ah * hours &&
           std::abs(step.totals.net_ah()) < 10 * most_share_an_hour * battery.capacity_ah &&
           is_no_current(battery, step.end_a);
}

bool is_pulse_test(const StepSummary& step) {
    return step.type == "PULSE";
}

bool ends_full(const BatterySpec& battery, const StepSummary& step) {
    if (step.totals.net_ah() <= 0 || is_pulse_test(step)) return false;
    const double highest_v = std::ranges::max(end_cell_v(battery, step));
    const double end_c = step.end_a / battery.capacity_ah;
    // A full nickel cell gasses, which lifts it above these. A trickle lifts it less than a fast charge does.
    if (battery.family() == Family::nickel) return highest_v >= (end_c > 0.15 ? 1.44 : 1.4);
    // Lead may end on its float voltage. It reaches that when it is little over half full, so the current has to tell.
    if (battery.family() == Family::lead) return highest_v >= battery.full_v - 0.18 && end_c <= 0.04;
    // Chargers end a lithium charge at up to a fifth of C, and their meters may read 30 mV low.
    return highest_v >= battery.full_v - 0.03 && end_c <= 0.21;
}

double highest_empty_v(const BatterySpec& battery) {
    return std::max(battery.empty_v, battery.chemistry->highest_end_v);
}

bool ends_empty(const BatterySpec& battery, const StepSummary& step) {
    // The last row may be from a moment before the end, where the voltage falls fast.
    constexpr double slack_share = 0.02;
    const std::vector<double> cell_v = end_cell_v(battery, step);
    if (step.totals.net_ah() >= 0 || is_pulse_test(step) || !are_plausible_cells(cell_v)) return false;
    // A program may end on the terminals' voltage, which the leads make lower than the cells'.
    const double lowest_v = std::fmin(std::ranges::min(cell_v), step.end_v / battery.series);
    if (lowest_v <= battery.empty_v + slack_share * battery.full_v) return true;
    // Under a heavy load a battery sags to a cautious end voltage long before it is empty, so that sag is added back.
    const Chemistry& chemistry = *battery.chemistry;
    const double heavy_c = std::max(-step.end_a / battery.capacity_ah - 2 * chemistry.discharge_c, 0.0);
    const double sag_v =
        heavy_c * (chemistry.ohmic_ohm_ah + chemistry.dynamics.fast_ohm_ah + chemistry.dynamics.slow_ohm_ah);
    return lowest_v + sag_v <= highest_empty_v(battery) + slack_share / 2 * battery.full_v;
}

}  // namespace cellwright
