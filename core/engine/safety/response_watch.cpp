#include "core/engine/safety/response_watch.hpp"

#include "battery/quantity.hpp"

namespace cellwright::engine {
namespace {

// For how long a quiet meter may give one value before it is tested.
constexpr double usual_repeat_s = 2;
// A dip costs such a device seconds, and its coarse meter rests on one value for long anyway.
constexpr double slow_device_repeat_s = 5 * minute_s;
// A reading has answered once it has moved by so many standard deviations of its noise. A dip aims at twice that, and
// at four steps of the meter.
constexpr double answer_deviations = 6;
constexpr double dip_steps = 4;
// Within this, beyond noise, a voltage counts as standing still.
constexpr double still_v = 0.002;

}  // namespace

ResponseWatch::ResponseWatch(const BatterySpec& battery, const cw_channel& channel, bool may_repeat)
    : battery_(battery),
      may_repeat_(may_repeat),
      longest_repeat_s_(sdk::switches_slowly(channel) ? slow_device_repeat_s : usual_repeat_s),
      answer_v_(may_repeat ? channel.voltage_resolution_v / 2 : answer_deviations * channel.voltage_noise_v),
      telling_a_((2 * answer_deviations * channel.voltage_noise_v + dip_steps * channel.voltage_resolution_v) /
                 battery.typical_cell_ohm()) {}

bool ResponseWatch::should_have_moved(double cell_v, double moved_ah) const {
    constexpr double least_moved = 0.01;
    // The mean slope of the plateau of LiFePO4, in volts for the whole capacity.
    constexpr double plateau_slope_v = 0.08;
    const double moved = moved_ah / battery_.capacity_ah;
    // Nickel and lead really do stand still once they gas.
    if (moved < least_moved || battery_.family() == Family::nickel || battery_.family() == Family::lead) return false;
    // On a flat curve, a loaded voltage does not even say which part of the curve this is.
    const OcvCurve& ocv = battery_.chemistry->ocv;
    const double slope_v = battery_.chemistry->voltage_tells_soc(0.5)
                               ? std::min(ocv.slope_v(ocv.soc(cell_v)), ocv.slope_v(0.5))
                               : plateau_slope_v;
    return moved * slope_v > faults::no_response.threshold;
}

std::optional<Finding> ResponseWatch::update(const Reading& reading, const cw_command& applied) {
    if (test_) return go_on_testing(*test_, reading);
    const std::span<const double> values_v = reading.watched_v();
    const double cells = reading.cell_v.empty() ? battery_.series : 1;
    const double current_a = std::abs(reading.current_a);
    // The best cells have a quarter of the typical resistance, and even they must show it when the current stops.
    const bool testable = sdk::sign_of(applied) * reading.current_a * cells > 2 * telling_a_;
    anchors_.resize(values_v.size());
    for (size_t index = 0; index < values_v.size(); ++index) {
        Anchor& anchor = anchors_[index];
        const double value_v = values_v[index];
        if (std::exchange(anchor.last_v, value_v) != value_v) anchor.changed_at_s = reading.time_s;
        // A current that eases off holds a voltage still, and so does a bleeder.
        const bool held = current_a < 0.9 * anchor.current_a || sdk::bleeds(applied, index);
        if (held || !(std::abs(value_v - anchor.value_v) < still_v + 2 * answer_v_)) {
            anchor.current_a = current_a;
            anchor.value_v = value_v;
            anchor.net_ah = reading.totals.net_ah();
        }
        const bool frozen = may_repeat_ && reading.time_s - anchor.changed_at_s >= longest_repeat_s_;
        if (!testable || test_) continue;
        if (frozen || should_have_moved(value_v / cells, std::abs(reading.totals.net_ah() - anchor.net_ah))) {
            test_ = {index, value_v, current_a, telling_a_ / cells};
        }
    }
    return std::nullopt;
}

std::optional<Finding> ResponseWatch::go_on_testing(Test& test, const Reading& reading) {
    constexpr int most_waits = 5;  // For a slow device, or a waveform's rest.
    const double fell_a = test.before_a - std::abs(reading.current_a);
    const bool answered = std::abs(reading.watched_v()[test.index] - test.before_v) > answer_v_;
    if (!answered && fell_a > 0.9 * test.before_a) {
        return finding(faults::no_response, reading.watched_name(test.index), " stayed at ", volts(test.before_v),
                       " when ", amperes(test.before_a), " was switched off.", stuck_advice);
    }
    if (answered || ++test.waited > most_waits) {
        test_.reset();
        anchors_.clear();
    } else if (fell_a > test.dip_a / 2) {
        test.dip_a *= 4;
        test.waited = 0;
    }
    return std::nullopt;
}

}  // namespace cellwright::engine
