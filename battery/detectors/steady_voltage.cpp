#include "battery/detectors/steady_voltage.hpp"

#include <algorithm>

namespace cellwright {
namespace {

constexpr double point_every_s = 5;
constexpr double same_current_share = 0.04;
constexpr double wanted_noise_v = 0.0004;
constexpr double longest_pause_s = 25;
constexpr double relaxation_s = 90;
// More than most nickel cells show, so that a slow sag in the current cannot pass for a falling voltage.
constexpr double sag_v_per_c = 0.15;

}  // namespace

double SteadyVoltage::window_s() const {
    // One whole cycle of the pauses, so that every point holds the same share of recovery.
    const double least_s = std::max(std::clamp(pause_period_s_, 24.0, 120.0), std::min(5 * interval_s_, 90.0));
    if (rate_c() <= 0) return least_s;
    // The curve's features are shares of the capacity, so a slow charge can afford to outlast a meter's wobble.
    const double capacity_s = hour_s / rate_c();
    const double for_slowness_s = std::min(24 * std::pow(0.45 / rate_c(), 2), 0.01 * capacity_s);
    const double for_noise_s =
        std::min(interval_s_ * std::pow(reading_noise_v_ / wanted_noise_v, 2), 0.03 * capacity_s);
    return std::max({least_s, for_slowness_s, for_noise_s});
}

std::optional<SteadyVoltage::Point> SteadyVoltage::update(double time_s, double cell_v, double current_a) {
    interval_s_ += 0.2 * (std::min(known_or(time_s - last_time_s_, 0), minute_s) - interval_s_);
    last_time_s_ = time_s;
    const Reading reading{time_s, cell_v, current_a};
    if (current_a > 0) current_scatter_.add(current_a);
    if (!accept(reading)) return std::nullopt;

    voltage_scatter_.add(cell_v);
    if (const double step_v = std::abs(cell_v - last_v_); step_v > 1e-7)
        resolution_v_ = std::min(resolution_v_, step_v);
    last_v_ = cell_v;
    window_.push_back(reading);
    while (time_s - window_.front().time_s >= window_s()) window_.pop_front();
    if (time_s < settled_from_s_ || time_s - point_at_s_ < point_every_s - 1e-6) return std::nullopt;
    return next_point(time_s);
}

bool SteadyVoltage::accept(const Reading& reading) {
    const bool flowing = reading.current_a > 0.005 * one_c_a_;
    const double away_s = known_or(reading.time_s - away_since_s_, 0);
    const bool away_long = away_s > std::max(longest_pause_s, 2.5 * interval_s_);
    if (flowing && std::abs(reading.current_a - current_a_) <=
                       std::max(same_current_share * current_a_, std::min(4 * reading_noise_a_, 0.07 * current_a_))) {
        if (away_long) settle_at(reading);
        away_since_s_ = unknown;
        return true;
    }
    away_since_s_ = known_or(away_since_s_, reading.time_s);
    note_pause(reading);
    const bool starting = !is_known(point_.level_v) && reading.current_a > current_a_;
    if (flowing && (away_long || starting)) {
        settle_at(reading);
        away_since_s_ = unknown;
    }
    return false;
}

void SteadyVoltage::note_pause(const Reading& reading) {
    // Some chargers hold their last voltage reading through a pause, and then there is no recovery to average out.
    const bool shows = last_v_ - reading.cell_v > 0.005;
    const double interval_s = reading.time_s - pause_began_s_;
    if (!shows || interval_s < 15) return;
    pause_began_s_ = reading.time_s;
    if (!is_known(interval_s)) return;
    pause_intervals_s_.push_back(interval_s);
    if (pause_intervals_s_.size() > 5) pause_intervals_s_.pop_front();
    pause_period_s_ = std::ranges::min(pause_intervals_s_);
    if (pause_period_s_ > 150) pause_period_s_ = 0;
}

void SteadyVoltage::settle_at(const Reading& reading) {
    current_a_ = reading.current_a;
    compensated_a_ = unknown;
    window_.clear();
    voltage_scatter_.skip();
    splicing_ = is_known(point_.level_v);
    settled_from_s_ = reading.time_s + (splicing_ && point_.time_s > minute_s ? relaxation_s : 10);
}

SteadyVoltage::Point SteadyVoltage::next_point(double time_s) {
    std::vector<double> voltages_v;
    std::vector<double> currents_a;
    for (const Reading& reading : window_) {
        voltages_v.push_back(reading.cell_v);
        currents_a.push_back(reading.current_a);
    }
    const double root_count = std::sqrt(static_cast<double>(window_.size()));
    reading_noise_v_ = voltage_scatter_.sigma();
    reading_noise_a_ = current_scatter_.sigma();
    noise_v_ += 0.3 * (reading_noise_v_ / root_count - noise_v_);
    // Trimmed more from below, where the recovery from a pause lies.
    const double measured_v = trimmed_mean(voltages_v, 0.25, 0.9);
    current_a_ = trimmed_mean(currents_a, 0.25, 0.75);

    // A noisy ammeter must not be credited a sag at each dip, or the level would climb for ever.
    const double slack_a = 5 * reading_noise_a_ / root_count;
    const bool sagged = current_a_ < 0.995 * compensated_a_ - slack_a;
    if (sagged) offset_v_ += sag_v_per_c * (compensated_a_ - current_a_) / one_c_a_;
    const bool unchanged = !sagged && current_a_ <= 1.03 * compensated_a_ + slack_a;
    if (!unchanged) compensated_a_ = current_a_;

    if (splicing_) {
        offset_v_ = point_.level_v - measured_v;
        point_.time_s += point_every_s;
        splicing_ = false;
    } else {
        point_.time_s += known_or(time_s - point_at_s_, 0);
    }
    point_at_s_ = time_s;
    point_.level_v = measured_v + offset_v_;
    return point_;
}

}  // namespace cellwright
