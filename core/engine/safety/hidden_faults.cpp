#include "core/engine/safety/hidden_faults.hpp"

#include <numbers>

#include "battery/quantity.hpp"

namespace cellwright::engine {
namespace {

constexpr const char* check_meter = " The voltage reading is stuck: have the device checked.";

/// The cells, or without taps the pack as one.
std::span<const double> watched_v(const Reading& reading) {
    return reading.cell_v.empty() ? std::span(&reading.voltage_v, 1) : std::span(reading.cell_v);
}

std::string watched_name(bool has_taps, size_t index) {
    return has_taps ? concat("Cell ", index + 1) : "The battery";
}

}  // namespace

RepeatWatch::RepeatWatch(const cw_channel& channel) {
    const double chance = channel.voltage_resolution_v / (channel.voltage_noise_v * std::sqrt(2 * std::numbers::pi));
    if (chance < 0.6) {
        most_repeats_ = static_cast<int>(std::ceil(std::log(threshold_of(FaultId::voltage_stuck)) / std::log(std::max(chance, 0.1))));
    }
}

std::optional<Finding> RepeatWatch::update(const Reading& reading) {
    if (most_repeats_ == 0) return std::nullopt;
    meters_.resize(reading.cell_v.size() + 1);
    doubtful_ = false;
    for (size_t index = 0; index < meters_.size(); ++index) {
        const double value_v = index == 0 ? reading.voltage_v : reading.cell_v[index - 1];
        Meter& meter = meters_[index];
        meter.repeats = std::exchange(meter.last_v, value_v) == value_v ? meter.repeats + 1 : 0;
        doubtful_ = doubtful_ || meter.repeats >= (meters_.size() > 16 ? 4 : 2);
        if (meter.repeats < most_repeats_) continue;
        return finding(FaultId::voltage_stuck, watched_name(index > 0, index - 1), " has read exactly ", volts(value_v),
                       " for ", meter.repeats + 1, " samples.", check_meter);
    }
    return std::nullopt;
}

ResponseWatch::ResponseWatch(const BatterySpec& battery, const cw_channel& channel)
    : battery_(battery), moved_v_(0.002 + 10 * channel.voltage_noise_v + channel.voltage_resolution_v) {}

std::optional<Finding> ResponseWatch::update(const Reading& reading, const cw_command& applied) {
    // Nickel and lead really do stand still once they gas.
    if (battery_.family() == Family::nickel || battery_.family() == Family::lead) return std::nullopt;
    const std::span<const double> values_v = watched_v(reading);
    const double cells = reading.cell_v.empty() ? battery_.series : 1;
    anchors_.resize(values_v.size());
    for (size_t index = 0; index < values_v.size(); ++index) {
        Anchor& anchor = anchors_[index];
        const double cell_v = values_v[index] / cells;
        // A current that eases off holds a voltage still, and so does a bleeder.
        const bool steady = reading.current_a * anchor.current_a > 0.9 * anchor.current_a * anchor.current_a;
        if (!(std::abs(cell_v - anchor.cell_v) < moved_v_) || !steady || sdk::bleeds(applied, index)) {
            anchor = {cell_v, reading.current_a, reading.totals.net_ah()};
            continue;
        }
        if (anchor.enough_ah == 0) {
            const OcvCurve& ocv = battery_.chemistry->ocv;
            const double slope_v = std::min(ocv.slope_v(ocv.soc(cell_v)), 2 * ocv.slope_v(0.5));
            const double expected_v = std::max(threshold_of(FaultId::no_response), 6 * moved_v_);
            anchor.enough_ah = expected_v / std::max(slope_v, 0.1) * battery_.capacity_ah;
        }
        const double moved_ah = std::abs(reading.totals.net_ah() - anchor.net_ah);
        if (moved_ah < anchor.enough_ah) continue;
        return finding(FaultId::no_response, watched_name(!reading.cell_v.empty(), index), " has stayed at ",
                       volts(values_v[index]), " while ", ampere_hours(moved_ah),
                       " flowed. The reading is stuck, a cell leaks, or the capacity is far larger than stated.");
    }
    return std::nullopt;
}

LeakWatch::LeakWatch(const BatterySpec& battery, const cw_channel& channel)
    : battery_(battery),
      period_s_(channel.period_s),
      least_step_v_(std::max({threshold_of(FaultId::cell_leak) * battery.chemistry->ohmic_ohm_ah,
                              5.6 * channel.voltage_noise_v, 2.5 * channel.voltage_resolution_v})),
      bleed_step_v_(0.3 * channel.bleed_a * battery.typical_cell_ohm()) {}

std::optional<Finding> LeakWatch::update(const Reading& reading, double step_s, const cw_command& applied) {
    constexpr double slowest_period_s = 0.25;  // Over a longer span, a healthy curve bends as much.
    if (period_s_ > slowest_period_s || step_s > 4.5 * period_s_) {
        samples_ = 0;
        return std::nullopt;
    }
    // Under a waveform only the pulses' readings are comparable.
    if (applied.pulse_s > 0 && std::abs(reading.current_a) < applied.current_a / 2) return std::nullopt;

    const std::span<const double> values_v = watched_v(reading);
    if (samples_ % block_samples == 0) {
        std::ranges::rotate(blocks_, blocks_.begin() + 1);
        blocks_.back() = {std::move(blocks_.back().sum_v)};
        blocks_.back().sum_v.assign(values_v.size(), 0);
    }
    Block& block = blocks_.back();
    for (size_t index = 0; index < values_v.size(); ++index) block.sum_v[index] += values_v[index];
    block.least_a = std::min(block.least_a, reading.current_a);
    block.most_a = std::max(block.most_a, reading.current_a);
    block.bled = block.bled || sdk::bleeds_any(applied);
    if (++samples_ % block_samples != 0 || samples_ < block_samples * block_count) return std::nullopt;
    return judge(!reading.cell_v.empty());
}

std::optional<Finding> LeakWatch::judge(bool has_taps) const {
    double peak_a = -infinite;
    double least_a = infinite;
    double fall_a = 0;
    bool bled = false;
    for (const Block& block : blocks_) {
        peak_a = std::max(peak_a, block.most_a);
        least_a = std::min(least_a, block.least_a);
        fall_a = std::max(fall_a, peak_a - block.least_a);
        bled = bled || block.bled;
    }
    // A cold, worn cell has many times the usual resistance.
    const double cells = has_taps ? 1 : battery_.series;
    const double excused_v = (8 * fall_a + 0.1 * (peak_a - least_a)) * battery_.typical_cell_ohm() * cells;
    const double enough_v = least_step_v_ + excused_v + (bled ? bleed_step_v_ : 0);

    for (size_t index = 0; index < blocks_.back().sum_v.size(); ++index) {
        const auto mean_v = [&](size_t first) {
            return (blocks_.at(first).sum_v[index] + blocks_.at(first + 1).sum_v[index]) / (2 * block_samples);
        };
        const double trend_v = 1.5 * std::min({mean_v(2) - mean_v(0), mean_v(7) - mean_v(5), 0.0});
        const double step_v = trend_v - (mean_v(5) - mean_v(2));
        if (step_v < enough_v) continue;
        return finding(FaultId::cell_leak, watched_name(has_taps, index), " suddenly lost ", volts(step_v),
                       " with no change in the current. It has begun to leak inside: take the battery to a safe place.");
    }
    return std::nullopt;
}

}  // namespace cellwright::engine
