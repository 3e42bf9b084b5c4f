#include "battery/formats/tally.hpp"

#include <algorithm>

namespace cellwright {
namespace {

/// What a counter gained, which may have been reset in between.
double gain_ah(double before_ah, double after_ah, bool new_step, double expected_ah, bool only_rises) {
    const double change_ah = std::abs(after_ah - before_ah);
    const double since_reset_ah = std::abs(after_ah);
    const bool fell = since_reset_ah < std::abs(before_ah);
    if (fell && only_rises) return since_reset_ah < std::abs(before_ah) / 2 || new_step ? since_reset_ah : 0;
    const bool was_reset =
        (fell || new_step) && std::abs(since_reset_ah - expected_ah) < std::abs(change_ah - expected_ah);
    return was_reset ? since_reset_ah : change_ah;
}

double moved_ah(const Totals& totals) {
    return totals.charge_in_ah + totals.charge_out_ah;
}

}  // namespace

Totals Tally::integrate(const RawRow& row, bool new_step) const {
    const double step_s = row.time_s - last_.time_s;
    Totals gain;
    if (new_step && row.step_time_s >= 0 && row.step_time_s <= step_s * 1.001) {
        const double late_s = std::min(row.step_time_s, step_s);
        gain.add(step_s - late_s, last_.voltage_v, last_.current_a);
        gain.add(late_s, row.voltage_v, row.current_a);
        return gain;
    }
    if (row.current_a * last_.current_a > 0) {
        // The same as below, with half the work.
        const double half_h = step_s * (0.5 / hour_s);
        const bool is_in = row.current_a > 0;
        (is_in ? gain.charge_in_ah : gain.charge_out_ah) = std::abs(row.current_a + last_.current_a) * half_h;
        (is_in ? gain.energy_in_wh : gain.energy_out_wh) =
            (std::abs(row.current_a * row.voltage_v) + std::abs(last_.current_a * last_.voltage_v)) * half_h;
        return gain;
    }
    Counter counter;
    counter.add(last_.time_s, last_.voltage_v, last_.current_a);
    counter.add(row.time_s, row.voltage_v, row.current_a);
    return counter.totals();
}

std::optional<Totals> Tally::count(const RawRow& row, bool new_step, const Totals& expected) const {
    const double mean_v = (row.voltage_v + last_.voltage_v) / 2;
    Totals gain;
    if (is_known(row.counter_in_ah + row.counter_out_ah + last_.counter_in_ah + last_.counter_out_ah)) {
        new_step = new_step && !is_summed_;
        gain.add(hour_s, mean_v,
                 gain_ah(last_.counter_in_ah, row.counter_in_ah, new_step, expected.charge_in_ah, true));
        gain.add(hour_s, mean_v,
                 -gain_ah(last_.counter_out_ah, row.counter_out_ah, new_step, expected.charge_out_ah, true));
        return gain;
    }
    if (!is_known(row.counter_ah + last_.counter_ah)) return std::nullopt;
    // One counter cannot say how much went each way.
    if (expected.charge_in_ah > 0 && expected.charge_out_ah > 0) return expected;
    const double current_a = row.current_a != 0 ? row.current_a : last_.current_a;
    const double gained_ah = gain_ah(last_.counter_ah, row.counter_ah, new_step, moved_ah(expected), false);
    if (current_a != 0)
        gain.add(hour_s, mean_v, std::copysign(gained_ah, expected.net_ah() != 0 ? expected.net_ah() : current_a));
    return gain;
}

// Some chargers send a zero for a counter now and then, and go on where they were.
void Tally::undo_dropouts(const RawRow& row, const Totals& flowed) {
    const auto undo = [&](double& last_ah, double now_ah, double& before_ah) {
        if (now_ah == 0 || !is_known(now_ah)) return;
        if (last_ah == 0 && std::abs(now_ah) >= std::abs(before_ah) && std::abs(before_ah) > 5 * moved_ah(flowed))
            last_ah = before_ah;
        before_ah = now_ah;
    };
    undo(last_.counter_in_ah, row.counter_in_ah, before_zero_ah_[0]);
    undo(last_.counter_out_ah, row.counter_out_ah, before_zero_ah_[1]);
    undo(last_.counter_ah, row.counter_ah, before_zero_ah_[2]);
}

void Tally::add_steady(const RawRow& row, const Totals& flowed) {
    const double in_ah = std::abs(row.counter_in_ah) - std::abs(last_.counter_in_ah);
    const double out_ah = std::abs(row.counter_out_ah) - std::abs(last_.counter_out_ah);
    const bool has_both = is_known(in_ah + out_ah);
    const bool was_reset =
        has_both ? in_ah < 0 || out_ah < 0 : std::abs(row.counter_ah) < std::abs(last_.counter_ah) / 2;
    const double counted_ah = has_both ? in_ah + out_ah : std::abs(row.counter_ah - last_.counter_ah);
    if (was_reset || !is_known(counted_ah)) return;
    steady_counted_ah_ += counted_ah;
    steady_flowed_ah_ += moved_ah(flowed);
}

// After a reading that was too high, the way back is no charge.
bool Tally::counter_steps_back(const RawRow& row, bool new_step, const Totals& flowed) {
    const double change_ah = row.counter_ah - last_.counter_ah;
    const bool is_steady = !new_step && !row.after_gap && row.current_a * last_.current_a > 0 &&
                           std::abs(row.counter_ah) > std::abs(last_.counter_ah) / 2;
    if (is_steady && change_ah * travel_ah_ < 0 &&
        std::abs(travel_ah_) > std::max(3 * moved_ah(flowed), 1.5 * std::abs(change_ah)))
        return true;
    travel_ah_ = is_steady ? known_or(travel_ah_ + change_ah, 0) : 0;
    return false;
}

double Tally::add_counted(const RawRow& row, bool new_step, const Totals& flowed) {
    const double step_s = row.time_s - last_.time_s;
    if (!row.after_gap) undo_dropouts(row, flowed);
    const bool steps_back = counter_steps_back(row, new_step, flowed);
    const std::optional<Totals> counted =
        steps_back && !is_known(row.counter_in_ah) ? Totals{} : count(row, new_step, flowed);
    const double counted_ah = counted ? moved_ah(*counted) : 0;
    by_counters.add_gain({}, counted.value_or(flowed));
    counted_ = counted_ || ((row.counter_ah != last_.counter_ah || !is_known(row.counter_ah)) && counted_ah > 0);

    const auto [low_a, high_a] = std::minmax(row.current_a, last_.current_a);
    bridged_ = row.after_gap && counted_ah > 0.05 * std::max(-low_a, high_a) * step_s / hour_s;
    if (!row.after_gap && low_a * high_a > 0) {
        least_.add(step_s, 0, low_a > 0 ? low_a : high_a);
        if (counted && !new_step && !steps_back) add_steady(row, flowed);
    }
    if (!row.after_gap && (low_a != 0 || high_a != 0 || counted_ah > 0)) recorded_s_ += step_s;
    if (!row.after_gap || bridged_) {
        most_.add(step_s, 0, std::max(high_a, 0.0));
        most_.add(step_s, 0, std::min(low_a, 0.0));
    }
    return steps_back ? last_.counter_ah : row.counter_ah;
}

void Tally::add(const RawRow& row, bool new_step, Oddities& oddities) {
    double counter_ah = row.counter_ah;
    if (is_known(last_.time_s)) {
        const Totals flowed = row.after_gap ? Totals{} : integrate(row, new_step);
        by_rows.add_gain({}, flowed);
        if (has_counters_) counter_ah = add_counted(row, new_step, flowed);
        if (row.after_gap) {
            oddities.note(bridged_ ? "Only the instrument's counter covers {} gap(s) in the rows"
                                   : "No charge was counted in {} gap(s) in the record",
                          row.line);
        }
    } else if (is_summed_ && is_known(row.counter_in_ah + row.counter_out_ah)) {
        // The test began before its first row.
        by_counters.add(hour_s, row.voltage_v, row.counter_in_ah);
        by_counters.add(hour_s, row.voltage_v, -row.counter_out_ah);
        most_ = by_counters;
    }
    last_ = {row.time_s, row.voltage_v, row.current_a, row.counter_in_ah, row.counter_out_ah, counter_ah};
}

double Tally::discord(double slack_a, double slack_ah) const {
    if (!counted_) return unknown;
    double worst_ah = 0;
    for (const auto member : {&Totals::charge_in_ah, &Totals::charge_out_ah})
        worst_ah = std::max({worst_ah, least_.*member - by_counters.*member, by_counters.*member - most_.*member});
    return std::max(worst_ah - slack_a * recorded_s_ / hour_s - slack_ah, 0.0) / std::max(moved_ah(by_rows), 1e-15);
}

}  // namespace cellwright
