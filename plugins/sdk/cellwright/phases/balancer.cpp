#include "cellwright/phases/balancer.hpp"

#include "cellwright/fault_table.hpp"

namespace cellwright::sdk {
namespace {

// A bled cell reads low and rebounds, so the pack must stay level this long.
constexpr double level_for_s = 60;
// Readings are averaged this long for each decision.
constexpr double round_s = 4;
// On a flat curve only the knee at the top tells the cells apart.
constexpr double flat_knee_soc = 0.991;
constexpr double least_bled_soc = 0.08;
constexpr double most_bleed_c = 0.3;

}  // namespace

bool Balancer::possible(const Job& job) {
    const bool suits = job.battery.family() == Family::lithium || job.battery.family() == Family::zinc;
    return suits && job.battery.series > 1 && can(job.channel, CW_CAN_READ_CELLS | CW_CAN_BLEED);
}

double Balancer::tolerance_v() const {
    const double floor_v = flat() ? 0.0015 : 0.0008;
    return std::max({floor_v, 0.6 * job_.channel.voltage_noise_v, job_.channel.voltage_resolution_v});
}

double Balancer::spread_soc() const {
    const OcvCurve& ocv = job_.battery.chemistry->ocv;
    return ocv.soc(high_v_) - ocv.soc(low_v_);
}

bool Balancer::is_gentle(const Input& input) const {
    return std::abs(input.current_a) <= std::max(0.15 * job_.battery.capacity_ah, 1.3 * job_.channel.bleed_a);
}

bool Balancer::done() const {
    const double half_a_point_s = 0.005 * job_.battery.capacity_ah / job_.channel.bleed_a * hour_s;
    return level_s_ >= level_for_s || hovering_s_ >= std::max(30 * minute_s, half_a_point_s);
}

double Balancer::time_left_s() const {
    const double excess_ah = bleeding_ ? std::min(spread_soc(), 0.5) * job_.battery.capacity_ah : 0;
    return excess_ah / job_.channel.bleed_a * hour_s + std::max(level_for_s - level_s_, 0.0);
}

std::optional<End> Balancer::step(const Input& input, Output& output) {
    if (input.cell_v.empty()) {
        level_s_ = infinite;
        return std::nullopt;
    }
    gather(input);
    if (gathered_s_ >= round_s) {
        measure();
        decide(input);
        samples_ = 0;
        gathered_s_ = 0;
        if (std::optional<End> fault = check_progress(input)) return fault;
    }
    for (size_t index = 0; index < cells_.size(); ++index) {
        if (cells_[index].dose_s > 0) set_bleed(output.command, index);
    }
    return std::nullopt;
}

void Balancer::gather(const Input& input) {
    const double fast = lag_share(input.step_s, 10);
    // Cells built for energy have thick electrodes: more resistance, and a longer memory.
    const double slow = lag_share(input.step_s, 200 + 2500 * job_.battery.chemistry->ohmic_ohm_ah);
    cells_.resize(input.cell_v.size());
    for (size_t index = 0; index < cells_.size(); ++index) {
        Cell& cell = cells_[index];
        const double bled = cell.dose_s > 0 ? 1 : 0;
        cell.dose_s -= input.step_s;
        cell.bled_ah += bled * job_.channel.bleed_a * input.step_s / hour_s;
        cell.fast_share += (bled - cell.fast_share) * fast;
        cell.slow_share += (bled - cell.slow_share) * slow;
        cell.sum_v += input.cell_v[index];
    }
    ++samples_;
    gathered_s_ += input.step_s;
}

double Balancer::rebounded_v(double cell_v, double slow_share) const {
    // A bled cell reads low for minutes, by polarisation and because its electrodes' surface is emptier than their
    // bulk. This is a little less than a typical cell's share of both.
    const OcvCurve& ocv = job_.battery.chemistry->ocv;
    const double polarised_v = job_.channel.bleed_a * job_.battery.typical_cell_ohm() * slow_share;
    constexpr double surface_soc_per_v = 0.5;
    return ocv.voltage_v(ocv.soc(cell_v + 0.25 * polarised_v) + surface_soc_per_v * polarised_v);
}

void Balancer::measure() {
    const double polarised_v = job_.channel.bleed_a * job_.battery.typical_cell_ohm();
    low_v_ = infinite;
    for (size_t index = 0; index < cells_.size(); ++index) {
        Cell& cell = cells_[index];
        const double mean_v = std::exchange(cell.sum_v, 0) / samples_;
        cell.level_v = rebounded_v(mean_v, cell.slow_share);
        // The others aim at a cell only if it is lowest even with a cold, worn cell's rebound. Otherwise they would
        // chase each other down.
        const double at_most_v = rebounded_v(mean_v, 6 * cell.slow_share) + 12 * polarised_v * cell.fast_share;
        if (at_most_v < low_v_) std::tie(low_v_, lowest_) = std::pair(at_most_v, index);
    }
    const auto [low, high] = std::ranges::minmax(cells_, {}, &Cell::level_v);
    high_v_ = high.level_v;
    spread_v_ = high.level_v - low.level_v;
    bled_steadily_ = high.fast_share > 0.95;
    bled_ah_ = std::ranges::max(cells_, {}, &Cell::bled_ah).bled_ah;
}

void Balancer::decide(const Input& input) {
    const BatterySpec& battery = job_.battery;
    const OcvCurve& ocv = battery.chemistry->ocv;
    // Under load, unequal resistances look like unequal charge.
    const double loaded_v = 2 * std::abs(input.current_a) * battery.typical_cell_ohm();
    const double start_v = 1.5 * tolerance_v() + 0.12 * loaded_v;
    const double telling_v =
        ocv.voltage_v(flat() ? flat_knee_soc : least_bled_soc) + (input.current_a > 0 ? loaded_v : 0);
    const double floor_v = std::max(std::min(telling_v, battery.full_v - 0.05), least_bled_v(battery, job_.channel));
    bleeding_ = false;
    for (Cell& cell : cells_) {
        const double wanted_v = cell.bleeds ? start_v - 0.8 * tolerance_v() : start_v;
        cell.bleeds = cell.level_v > floor_v && cell.level_v - low_v_ > wanted_v;
        // A part of the excess each round, since on a steep curve a whole round would overshoot.
        const double excess_ah = (ocv.soc(cell.level_v) - ocv.soc(low_v_)) * battery.capacity_ah;
        // A bleeder that is strong for a small cell runs for only a part of it.
        const double most_ah = most_bleed_c * battery.capacity_ah * round_s / hour_s;
        cell.dose_s = cell.bleeds ? std::min(0.3 * excess_ah, most_ah) / job_.channel.bleed_a * hour_s : 0;
        bleeding_ = bleeding_ || cell.bleeds;
    }

    // Bleeding aims at less than is needed to finish, so that noise cannot keep the job going.
    const bool even = !bleeding_ || spread_v_ < (flat() ? 6 : 2) * tolerance_v();
    // The rebound still to come is in doubt. On a flat curve's knee that is too little charge to wait for.
    const auto [least, most] = std::ranges::minmax(cells_, {}, &Cell::slow_share);
    const double doubt_v = rebounded_v(high_v_, most.slow_share - least.slow_share) - high_v_;
    level_s_ = even && (flat() || doubt_v < 1.6 * tolerance_v()) ? level_s_ + gathered_s_ : 0;
    const bool hovering = is_gentle(input) && spread_v_ < (flat() ? 15 : 4) * tolerance_v();
    hovering_s_ = hovering ? hovering_s_ + gathered_s_ : std::max(hovering_s_ - gathered_s_, 0.0);
}

std::optional<End> Balancer::check_progress(const Input& input) {
    const double capacity_ah = job_.battery.capacity_ah;
    if (bled_ah_ > (flat() ? 0.5 : 1.0) * faults::endless_bleeding.threshold * capacity_ah) return no_progress();

    // Only like can be compared with like: the same steady bleeding, under about the same current.
    const Mark now{input.time_s, bled_steadily_ ? input.current_a : unknown, high_v_ - low_v_, spread_soc(), bled_ah_};
    const bool comparable = std::abs(now.current_a - mark_.current_a) < 0.15 * capacity_ah;
    if (!comparable || !is_gentle(input) || flat() || now.spread_v < 8 * tolerance_v()) {
        mark_ = now;
        return std::nullopt;
    }
    const double bled = (bled_ah_ - mark_.bled_ah) / capacity_ah;
    // A tenth of the charge that passed is allowed for unequal capacities.
    const double allowed = 0.1 * std::abs(input.current_a) / capacity_ah * (now.time_s - mark_.time_s) / hour_s;
    const double gained = mark_.spread_soc - now.spread_soc + allowed;
    if (gained < -faults::cells_diverge.threshold && now.spread_v > mark_.spread_v + 0.01) return no_progress();
    constexpr double least_to_judge =
        0.04;  // Of the capacity. Less is lost in the error of the estimated charge levels.
    if (bled < least_to_judge) return std::nullopt;
    if (gained < faults::balance_stalled.threshold * bled && now.spread_v > 0.9 * mark_.spread_v) return no_progress();
    mark_ = now;
    return std::nullopt;
}

End Balancer::no_progress() const {
    return {CW_FAULT, faults::balance_stalled.code,
            concat("Balancing makes no progress: cell ", lowest_ + 1, " stays ", volts(spread_v()),
                   " below the highest after ", ampere_hours(bled_ah_),
                   " of bleeding. The cell leaks, or a bleeder drains it. Take the pack out of use and check it.")};
}

std::optional<End> BalancePhase::step(const Input& input, const Progress& progress, Output& output) {
    if (input.cell_v.empty()) {
        return End{CW_REFUSED, "missing-capability", "Balancing needs cell-voltages. Plug in the balance lead."};
    }
    const Chemistry& chemistry = *job_.battery.chemistry;
    const double least_v = std::max(chemistry.ocv.voltage_v(least_bled_soc), least_bled_v(job_.battery, job_.channel));
    if (progress.elapsed_s == 0 && input.lowest_v < least_v && input.highest_v - input.lowest_v > 0.01) {
        return End{CW_REFUSED, "too-empty",
                   concat("The lowest cell reads ", volts(input.lowest_v),
                          ", so balancing would drain the pack. Charge it with cccv, which balances on the way.")};
    }
    output.phase = "balance";
    if (std::optional<End> fault = balancer_.step(input, output)) return fault;
    if (!balancer_.done()) return std::nullopt;
    job_.report("spread_v", balancer_.spread_v());
    const bool blind = !chemistry.voltage_tells_soc(0.5) && input.lowest_v < chemistry.ocv.voltage_v(flat_knee_soc);
    return completed(
        blind ? "flat-curve" : "balanced", "The cells are within ", volts(balancer_.spread_v()), ".",
        blind ? " Voltage tells these cells apart only when they are full: cccv balances them there." : "");
}

}  // namespace cellwright::sdk
