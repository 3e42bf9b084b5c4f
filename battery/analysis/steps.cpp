#include "battery/analysis/steps.hpp"

#include <algorithm>
#include <utility>

namespace cellwright {
namespace {

/// An open tap floats, so the cell on one side of it seems to gain what the cell on the other side loses.
bool tap_has_moved(std::span<const double> before_v, std::span<const double> now_v) {
    constexpr double least_share = 0.05;
    for (size_t cell = 1; cell < std::min(before_v.size(), now_v.size()); ++cell) {
        const double below_v = now_v[cell - 1] - before_v[cell - 1];
        const double above_v = now_v[cell] - before_v[cell];
        if (below_v * above_v < 0 && std::min(std::abs(below_v), std::abs(above_v)) > least_share * before_v[cell])
            return true;
    }
    return false;
}

}  // namespace

bool are_plausible_cells(std::span<const double> cell_v) {
    // An empty cell beside a full one has more than half of its voltage, in every chemistry.
    constexpr double least_share = 0.45;
    double lowest_v = infinite;
    double highest_v = 0;
    for (const double each_v : cell_v) {
        lowest_v = std::fmin(lowest_v, each_v);
        highest_v = std::fmax(highest_v, each_v);
    }
    return lowest_v >= least_share * highest_v;
}

bool StepBuilder::is_trusted(const LogRow& row) const {
    // A battery that is unplugged or reversed loses at least this share of its voltage from one row to the next.
    constexpr double collapse = 0.9;
    const bool collapsed = trusted_v_ > 0 && row.voltage_v < (1 - collapse) * trusted_v_;
    return !row.suspect && !collapsed && are_plausible_cells(row.cell_v) && !tap_has_moved(trusted_cell_v_, row.cell_v);
}

std::optional<StepSummary> StepBuilder::add(const LogRow& row, double instant_a) {
    std::optional<StepSummary> ended;
    if (!begun_) {
        std::tie(last_, last_a_) = std::pair(row, instant_a);
        // If the run's beginning is lost, what was counted until now belongs to its first step.
        if (row.gap_before != Gap::none) std::tie(last_.time_s, last_.totals) = std::pair(0.0, Totals{});
    }
    if (!begun_ || row.step != step_.number) {
        if (std::exchange(begun_, true)) ended = std::move(step_);
        step_ = {.number = row.step, .cycle = row.cycle, .start_s = last_.time_s};
    }
    if (step_.type != row.step_type && (step_.type.empty() || step_.type == "REST")) step_.type = row.step_type;
    step_.end_s = row.time_s;
    step_.totals.add_gain(last_.totals, row.totals);
    if (row.gap_before != Gap::none) note_gap(row);
    const bool trusted = is_trusted(row);
    if (trusted) take_readings(row, instant_a);

    last_a_ = instant_a;
    last_.time_s = row.time_s;
    last_.voltage_v = row.voltage_v;
    last_.step = row.step;
    last_.totals = row.totals;
    last_.cell_v = row.cell_v;
    last_.suspect = !trusted;
    return ended;
}

void StepBuilder::take_readings(const LogRow& row, double instant_a) {
    // Over a longer time, the cell's slower responses would count as resistance.
    constexpr double longest_edge_s = 2.5;
    constexpr double least_edge_share = 0.3;
    const bool is_first = !is_known(step_.start_v);
    if (is_first) std::tie(step_.start_v, step_.start_a) = std::pair(row.voltage_v, instant_a);
    step_.end_v = trusted_v_ = row.voltage_v;
    step_.end_a = row.current_a;
    trusted_cell_v_ = row.cell_v;
    if (!(row.temperature_c <= step_.max_temperature_c))
        step_.max_temperature_c = known_or(row.temperature_c, step_.max_temperature_c);
    step_.cells.resize(row.cell_v.size());
    for (size_t cell = 0; cell < row.cell_v.size(); ++cell) {
        step_.cells[cell].end_v = row.cell_v[cell];
        if (is_first) step_.cells[cell].start_v = row.cell_v[cell];
    }
    const double change_a = instant_a - last_a_;
    const bool sudden = std::abs(change_a) > least_edge_share * std::max(std::abs(instant_a), std::abs(last_a_));
    const bool is_close = row.time_s - last_.time_s <= longest_edge_s && row.gap_before == Gap::none;
    if (sudden && is_close && !last_.suspect) weigh_edge(row, change_a);
}

void StepBuilder::weigh_edge(const LogRow& row, double change_a) {
    step_.edges_a2 += change_a * change_a;
    const auto blend = [&](double& mean, double latest) {
        mean = std::lerp(known_or(mean, latest), latest, change_a * change_a / step_.edges_a2);
    };
    blend(step_.resistance_ohm, (row.voltage_v - last_.voltage_v) / change_a);
    blend(step_.edge_s, row.time_s - last_.time_s);
    blend(step_.edge_temperature_c, row.temperature_c);
    for (size_t cell = 0; cell < std::min(row.cell_v.size(), last_.cell_v.size()); ++cell)
        blend(step_.cells[cell].resistance_ohm, (row.cell_v[cell] - last_.cell_v[cell]) / change_a);
}

void StepBuilder::note_gap(const LogRow& row) {
    // More than a resting battery's voltage moves by itself.
    constexpr double telling_share = 0.03;
    constexpr double any_amount_ah = 1e9;
    const double gap_s = row.time_s - last_.time_s;
    step_.gap_s += gap_s;
    Totals gain;
    gain.add_gain(last_.totals, row.totals);
    if (row.gap_before == Gap::counted) {
        // The totals are right, but if charge went both ways, the gap may hide where the battery was full or empty.
        step_.unseen_ah += std::min(gain.charge_in_ah, gain.charge_out_ah);
        return;
    }
    const double flowed_ah = std::max(std::abs(last_a_), std::abs(row.current_a)) * gap_s / hour_s;
    const bool has_moved = std::abs(row.voltage_v - last_.voltage_v) > telling_share * std::abs(last_.voltage_v);
    step_.unseen_ah += has_moved ? any_amount_ah : flowed_ah;
}

}  // namespace cellwright
