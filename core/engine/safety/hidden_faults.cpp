#include "core/engine/safety/hidden_faults.hpp"

#include <functional>
#include <numbers>

#include "battery/quantity.hpp"

namespace cellwright::engine {
namespace {

// A change of voltage that a meter must show: six standard deviations of its noise, and four of its steps.
constexpr double telling_deviations = 6;
constexpr double telling_steps = 4;
// A meter that repeats a reading more often than this is too quiet for repeats to mean anything.
constexpr double most_repeat_chance = 0.6;
// Real noise is not quite independent from one sample to the next, so a repeat is never taken to be rarer than this.
constexpr double least_repeat_chance = 0.1;

// A leak's step is the difference of two means of eight samples, whose noise is half that of one sample. These keep
// it clear of noise, even with the trend's noise added, and of a reading that flips between two steps of the meter.
constexpr double leak_deviations = 5.6;
constexpr double leak_steps = 2.5;
// A bleeder that switches moves its cell through its resistance, which in a worn cell is twice the typical one.
constexpr double bled_times_typical_ohm = 2;
// The pairs of blocks around the step are three blocks apart, and those that give a trend are two apart.
constexpr double trend_to_step = 3.0 / 2;

}  // namespace

RepeatWatch::RepeatWatch(const BatterySpec& battery, const cw_channel& channel)
    : telling_a_((telling_deviations * channel.voltage_noise_v + telling_steps * channel.voltage_resolution_v) /
                 battery.typical_cell_ohm()),
      has_two_meters_((channel.flags & CW_CHANNEL_TWO_METERS) != 0) {
    // The chance that Gaussian noise lands on the same step again.
    const double chance = channel.voltage_resolution_v / (channel.voltage_noise_v * std::sqrt(2 * std::numbers::pi));
    if (chance < most_repeat_chance) {
        most_repeats_ = static_cast<int>(
            std::ceil(std::log(faults::voltage_repeats.threshold) / std::log(std::max(chance, least_repeat_chance))));
    }
}

std::optional<Finding> RepeatWatch::update(const Reading& reading) {
    meters_.resize(reading.cell_v.size() + 1);
    doubtful_ = false;
    longest_ = 0;
    for (size_t index = has_two_meters_ ? 1 : 0; index < meters_.size(); ++index) {
        const double value_v = index == 0 ? reading.voltage_v : reading.cell_v[index - 1];
        Meter& meter = meters_[index];
        meter.repeats = std::exchange(meter.last_v, value_v) == value_v ? meter.repeats + 1 : 0;
        longest_ = std::max(longest_, meter.repeats);
        if (meter.repeats == 0) meter.first_a = reading.current_a;
        doubtful_ = doubtful_ || std::abs(reading.current_a) - std::abs(meter.first_a) > telling_a_;
        if (may_repeat() || meter.repeats < most_repeats_) continue;
        return finding(faults::voltage_repeats, index > 0 ? reading.watched_name(index - 1) : "The battery",
                       " has read exactly ", volts(value_v), " for ", meter.repeats + 1, " samples.", stuck_advice);
    }
    return std::nullopt;
}

LeakWatch::LeakWatch(const BatterySpec& battery, const cw_channel& channel)
    : battery_(battery),
      period_s_(channel.period_s),
      least_step_v_(std::max({faults::cell_leak.threshold * battery.chemistry->ohmic_ohm_ah,
                              leak_deviations * channel.voltage_noise_v, leak_steps * channel.voltage_resolution_v})),
      bleed_step_v_(bled_times_typical_ohm * channel.bleed_a * battery.typical_cell_ohm()),
      lowest_(battery.capacity_ah, battery.typical_cell_ohm()) {}

std::optional<Finding> LeakWatch::update(const Reading& reading, double step_s, const cw_command& applied) {
    constexpr double slowest_period_s = 0.25;  // Over a longer span, a healthy curve bends as much.
    constexpr double longest_gap_periods = block_samples + 0.5;
    if (period_s_ > slowest_period_s || step_s > longest_gap_periods * period_s_) {
        samples_ = 0;
        return std::nullopt;
    }
    // Skip readings between pulses: their voltage cannot be compared with that during a pulse.
    if (applied.pulse_s > 0 && std::abs(reading.current_a) < applied.current_a / 2) return std::nullopt;

    lowest_.observe(reading.time_s, reading.current_a, reading.lowest_v(battery_.series));
    const std::span<const double> values_v = reading.watched_v();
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
    for (size_t cell = 0; cell < reading.cell_v.size(); ++cell) {
        if (sdk::bleeds(applied, cell) != sdk::bleeds(last_applied_, cell)) block.switched.set(cell);
    }
    last_applied_ = applied;
    ++samples_;
    if (samples_ % block_samples != 0 || samples_ < block_samples * block_count) return std::nullopt;
    return judge(reading);
}

template <typename SumOf>
LeakWatch::Course LeakWatch::course_of(const SumOf& sum_of) const {
    const auto pair_mean = [&](size_t first) {
        return (sum_of(blocks_.at(first)) + sum_of(blocks_.at(first + 1))) / (2 * block_samples);
    };
    constexpr size_t after = block_count / 2 + 1;
    return {.before = pair_mean(2) - pair_mean(0),
            .across = pair_mean(after) - pair_mean(2),
            .after = pair_mean(after + 2) - pair_mean(after)};
}

double LeakWatch::excused_cell_v(double range_a, bool has_taps) const {
    // A cold, worn cell has many times the typical resistance, so a fall in the current excuses much.
    constexpr double worst_times_typical_ohm = 8;
    // The resistance that has been learnt may be a little high.
    constexpr double trusted_share = 0.8;
    // Of a current that wavers, this share of the range is taken to linger in the cell's slower response.
    constexpr double lingering_share = 0.05;
    const double typical_ohm = battery_.typical_cell_ohm();
    const double wavering_v = lingering_share * range_a * typical_ohm;
    const Course current_a = course_of(std::mem_fn(&Block::sum_a));
    if (current_a.across < 0) return wavering_v - current_a.across * worst_times_typical_ohm * typical_ohm;

    // A rise should have lifted the voltage. If it has not, regulation is making up for a leak. Under a held voltage
    // the current may drift and lift nothing, so only a charge's rise beyond its trend counts.
    const double trend_a = trend_to_step * std::max({current_a.before, current_a.after, 0.0});
    if (blocks_.front().least_a < 0 || trend_a > current_a.across / 2 || !lowest_.is_measured() || !has_taps)
        return wavering_v;
    return wavering_v - (current_a.across - trend_a) * std::min(trusted_share * lowest_.resistance_ohm(), typical_ohm);
}

std::optional<Finding> LeakWatch::judge(const Reading& reading) const {
    // After a larger change of the current, a cell's voltage relaxes by more than a leak would move it.
    constexpr double most_range_c = 0.6;
    const bool has_taps = !reading.cell_v.empty();
    const double range_a = std::ranges::max_element(blocks_, {}, &Block::most_a)->most_a -
                           std::ranges::min_element(blocks_, {}, &Block::least_a)->least_a;
    if (range_a > most_range_c * battery_.capacity_ah) return std::nullopt;
    const double excused_v = (has_taps ? 1 : battery_.series) * excused_cell_v(range_a, has_taps);
    std::bitset<CW_MAX_CELLS> switched;
    for (const Block& block : blocks_) switched |= block.switched;

    for (size_t index = 0; index < blocks_.back().sum_v.size(); ++index) {
        const Course cell_v = course_of([index](const Block& block) { return block.sum_v[index]; });
        const double trend_v = trend_to_step * std::min({cell_v.before, cell_v.after, 0.0});
        const double step_v = trend_v - cell_v.across;
        // On a steep slope, a sample that was lost looks like a step.
        if (step_v < least_step_v_ + excused_v - trend_v / 2 + (switched[index] ? bleed_step_v_ : 0)) continue;
        return finding(
            faults::cell_leak, reading.watched_name(index), " has suddenly fallen ",
            volts(step_v - std::min(excused_v, 0.0)),
            " below what the current explains. It has begun to leak inside: take the battery to a safe place.");
    }
    return std::nullopt;
}

}  // namespace cellwright::engine
