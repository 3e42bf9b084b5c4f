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
    Counter counter;
    counter.add(last_.time_s, last_.voltage_v, last_.current_a);
    counter.add(row.time_s, row.voltage_v, row.current_a);
    return counter.totals();
}

std::optional<Totals> Tally::count(const RawRow& row, bool new_step, const Totals& expected) const {
    const double mean_v = (row.voltage_v + last_.voltage_v) / 2;
    Totals gain;
    if (is_known(row.counter_in_ah + row.counter_out_ah + last_.counter_in_ah + last_.counter_out_ah)) {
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
    const double moved_ah =
        gain_ah(last_.counter_ah, row.counter_ah, new_step, expected.charge_in_ah + expected.charge_out_ah, false);
    if (current_a != 0)
        gain.add(hour_s, mean_v, std::copysign(moved_ah, expected.net_ah() != 0 ? expected.net_ah() : current_a));
    return gain;
}

void Tally::add(const RawRow& row, bool new_step, Oddities& oddities) {
    if (is_known(last_.time_s)) {
        const double step_s = row.time_s - last_.time_s;
        const Totals flowed = row.after_gap ? Totals{} : integrate(row, new_step);
        const std::optional<Totals> counted = count(row, new_step, flowed);
        by_rows.add_gain({}, flowed);
        by_counters.add_gain({}, counted.value_or(flowed));
        counted_ = counted_ || (counted && (row.counter_ah != last_.counter_ah || !is_known(row.counter_ah)) &&
                                counted->charge_in_ah + counted->charge_out_ah > 0);

        const auto [low_a, high_a] = std::minmax(row.current_a, last_.current_a);
        const double bridged_ah = row.after_gap && counted ? counted->charge_in_ah + counted->charge_out_ah : 0;
        const bool bridged = bridged_ah > 0.05 * std::max(-low_a, high_a) * step_s / hour_s;
        if (row.after_gap && !bridged) oddities.note("No charge was counted in {} gap(s) in the record", row.line);
        bridged_ = bridged;
        if (bridged) oddities.note("Only the instrument's counter covers {} gap(s) in the rows", row.line);
        if (!row.after_gap && low_a * high_a > 0) least_.add(step_s, 0, low_a > 0 ? low_a : high_a);
        if (!row.after_gap || bridged) {
            most_.add(step_s, 0, std::max(high_a, 0.0));
            most_.add(step_s, 0, std::min(low_a, 0.0));
        }
    }
    last_ = {row.time_s, row.voltage_v, row.current_a, row.counter_in_ah, row.counter_out_ah, row.counter_ah};
}

double Tally::discord() const {
    if (!counted_) return unknown;
    double worst_ah = 0;
    for (const auto member : {&Totals::charge_in_ah, &Totals::charge_out_ah})
        worst_ah = std::max({worst_ah, least_.*member - by_counters.*member, by_counters.*member - most_.*member});
    return worst_ah / std::max(by_rows.charge_in_ah + by_rows.charge_out_ah, 1e-15);
}

}  // namespace cellwright
