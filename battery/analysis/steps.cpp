#include "battery/analysis/steps.hpp"

#include <algorithm>
#include <utility>

namespace cellwright {

std::optional<StepSummary> StepBuilder::add(const LogRow& row, double instant_a) {
    // Over a longer time, polarisation would count as resistance.
    constexpr double longest_edge_s = 2.5;
    std::optional<StepSummary> ended;
    if (!begun_) std::tie(last_, last_a_) = std::pair(row, instant_a);
    if (!begun_ || row.step != step_.number) {
        if (std::exchange(begun_, true)) ended = std::move(step_);
        step_ = {.number = row.step, .cycle = row.cycle, .start_s = last_.time_s, .start_v = row.voltage_v};
    }
    if (step_.type != row.step_type && (step_.type.empty() || step_.type == "REST")) step_.type = row.step_type;
    step_.end_s = row.time_s;
    step_.end_v = row.voltage_v;
    step_.end_a = row.current_a;
    if (!(row.temperature_c <= step_.max_temperature_c))
        step_.max_temperature_c = known_or(row.temperature_c, step_.max_temperature_c);
    step_.totals.add_gain(last_.totals, row.totals);
    step_.cells.resize(row.cell_v.size());
    for (size_t cell = 0; cell < row.cell_v.size(); ++cell) step_.cells[cell].end_v = row.cell_v[cell];

    const double change_a = instant_a - last_a_;
    const bool sudden = std::abs(change_a) > 0.3 * std::max(std::abs(instant_a), std::abs(last_a_));
    if (sudden && row.time_s - last_.time_s <= longest_edge_s) weigh_edge(row, change_a);
    last_a_ = instant_a;
    last_.time_s = row.time_s;
    last_.voltage_v = row.voltage_v;
    last_.step = row.step;
    last_.totals = row.totals;
    last_.cell_v = row.cell_v;
    return ended;
}

void StepBuilder::weigh_edge(const LogRow& row, double change_a) {
    step_.edges_a2 += change_a * change_a;
    const auto blend = [&](double& ohm, double change_v) {
        ohm = std::lerp(known_or(ohm, 0), change_v / change_a, change_a * change_a / step_.edges_a2);
    };
    blend(step_.resistance_ohm, row.voltage_v - last_.voltage_v);
    for (size_t cell = 0; cell < std::min(row.cell_v.size(), last_.cell_v.size()); ++cell)
        blend(step_.cells[cell].resistance_ohm, row.cell_v[cell] - last_.cell_v[cell]);
}

}  // namespace cellwright
