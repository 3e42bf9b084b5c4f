#include "core/engine/safety/hidden_faults.hpp"

#include <functional>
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

RepeatWatch::RepeatWatch(const BatterySpec& battery, const cw_channel& channel)
    : telling_a_((6 * channel.voltage_noise_v + channel.voltage_resolution_v) / battery.typical_cell_ohm()) {
    const double chance = channel.voltage_resolution_v / (channel.voltage_noise_v * std::sqrt(2 * std::numbers::pi));
    if (chance < 0.6) {
        most_repeats_ = static_cast<int>(
            std::ceil(std::log(threshold_of(FaultId::voltage_stuck)) / std::log(std::max(chance, 0.1))));
    }
}

std::optional<Finding> RepeatWatch::update(const Reading& reading) {
    if (most_repeats_ == 0) return std::nullopt;
    meters_.resize(reading.cell_v.size() + 1);
    doubtful_ = false;
    longest_ = 0;
    for (size_t index = 0; index < meters_.size(); ++index) {
        const double value_v = index == 0 ? reading.voltage_v : reading.cell_v[index - 1];
        Meter& meter = meters_[index];
        meter.repeats = std::exchange(meter.last_v, value_v) == value_v ? meter.repeats + 1 : 0;
        longest_ = std::max(longest_, meter.repeats);
        if (meter.repeats == 0) meter.first_a = reading.current_a;
        doubtful_ = doubtful_ || std::abs(reading.current_a - meter.first_a) > telling_a_;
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
            // On a flat curve, a loaded voltage does not even say which part of the curve this is.
            const bool steep = battery_.chemistry->voltage_tells_soc(0.5);
            const double slope_v = steep ? std::min(ocv.slope_v(ocv.soc(cell_v)), 2 * ocv.slope_v(0.5)) : 0.08;
            const double expected_v = std::max(threshold_of(FaultId::no_response), 6 * moved_v_);
            anchor.enough_ah = expected_v / slope_v * battery_.capacity_ah;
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
      bleed_step_v_(0.3 * channel.bleed_a * battery.typical_cell_ohm()),
      lowest_(battery.capacity_ah, battery.typical_cell_ohm()) {}

std::optional<Finding> LeakWatch::update(const Reading& reading, double step_s, const cw_command& applied) {
    constexpr double slowest_period_s = 0.25;  // Over a longer span, a healthy curve bends as much.
    if (period_s_ > slowest_period_s || step_s > 4.5 * period_s_) {
        samples_ = 0;
        return std::nullopt;
    }
    // Under a waveform only the pulses' readings are comparable.
    if (applied.pulse_s > 0 && std::abs(reading.current_a) < applied.current_a / 2) return std::nullopt;

    lowest_.observe(reading.time_s, reading.current_a, reading.lowest_v(battery_.series));
    const std::span<const double> values_v = watched_v(reading);
    if (samples_ % block_samples == 0) {
        std::ranges::rotate(blocks_, blocks_.begin() + 1);
        blocks_.back() = {std::move(blocks_.back().sum_v)};
        blocks_.back().sum_v.assign(values_v.size(), 0);
    }
    Block& block = blocks_.back();
    for (size_t index = 0; index < values_v.size(); ++index) block.sum_v[index] += values_v[index];
    block.sum_a += reading.current_a;
    block.least_a = std::min(block.least_a, reading.current_a);
    block.most_a = std::max(block.most_a, reading.current_a);
    block.bled = block.bled || sdk::bleeds_any(applied);
    if (++samples_ % block_samples != 0 || samples_ < block_samples * block_count) return std::nullopt;
    return judge(!reading.cell_v.empty());
}

std::optional<Finding> LeakWatch::judge(bool has_taps) const {
    const auto pair_mean = [this](size_t first, const auto& sum_of) {
        return (sum_of(blocks_.at(first)) + sum_of(blocks_.at(first + 1))) / (2 * block_samples);
    };
    const double range_a = std::ranges::max_element(blocks_, {}, &Block::most_a)->most_a -
                           std::ranges::min_element(blocks_, {}, &Block::least_a)->least_a;
    if (range_a > 0.6 * battery_.capacity_ah) return std::nullopt;

    // A fall in the current excuses much, since a cold, worn cell has many times the usual resistance. A rise should
    // have lifted the voltage: this shows a leak that regulation has made up for.
    const auto current_a = std::mem_fn(&Block::sum_a);
    const double rise_a = pair_mean(5, current_a) - pair_mean(2, current_a);
    const double cells = has_taps ? 1 : battery_.series;
    const double lifting_ohm =
        lowest_.is_measured() && has_taps ? std::min(0.8 * lowest_.resistance_ohm(), battery_.typical_cell_ohm()) : 0;
    const double excused_v = cells * (0.05 * range_a * battery_.typical_cell_ohm() -
                                      rise_a * (rise_a < 0 ? 8 * battery_.typical_cell_ohm() : lifting_ohm));
    const bool bled = std::ranges::any_of(blocks_, &Block::bled);
    const double enough_v = least_step_v_ + excused_v + (bled ? bleed_step_v_ : 0);

    for (size_t index = 0; index < blocks_.back().sum_v.size(); ++index) {
        const auto mean_v = [&](size_t first) {
            return pair_mean(first, [index](const Block& block) { return block.sum_v[index]; });
        };
        const double trend_v = 1.5 * std::min({mean_v(2) - mean_v(0), mean_v(7) - mean_v(5), 0.0});
        const double step_v = trend_v - (mean_v(5) - mean_v(2));
        if (step_v < enough_v) continue;
        return finding(
            FaultId::cell_leak, watched_name(has_taps, index), " has suddenly fallen ",
            volts(step_v - std::min(excused_v, 0.0)),
            " below what the current explains. It has begun to leak inside: take the battery to a safe place.");
    }
    return std::nullopt;
}

}  // namespace cellwright::engine
