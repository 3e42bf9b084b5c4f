#include "battery/formats/directions.hpp"

namespace cellwright {

size_t DirectionWitness::observe(double time_s, double voltage_v, double current_a) {
    const int direction = classifier_.classify(current_a);
    saw_negative = saw_negative || direction < 0;
    if (direction != direction_) {
        close(direction == 0 ? voltage_v : last_v_);
        direction_ = direction;
        before_v_ = known_or(last_v_, voltage_v);
        first_v_ = voltage_v;
        if (direction != 0) ++stretches_;
    }
    moved_as_ += std::abs(current_a) * std::min(known_or(time_s - last_s_, 0), 10 * minute_s);
    last_s_ = time_s;
    last_v_ = voltage_v;
    return std::max<size_t>(stretches_, 1) - 1;
}

void DirectionWitness::close(double after_v) {
    const double moved_as = std::exchange(moved_as_, 0);
    if (direction_ == 0) return;
    // How far the current took the voltage, and how far that sprang back.
    // A stretch that begins before the battery has settled from the last may drift the wrong way, so that counts less.
    const double drift_v = direction_ * (last_v_ - first_v_);
    const double jumps_v = direction_ * ((first_v_ - before_v_) + (last_v_ - after_v));
    const double lift_v = jumps_v + (jumps_v * drift_v < 0 ? drift_v / 4 : drift_v);
    const double telling_v = 0.003 * std::abs(last_v_);
    total_as_ += moved_as;
    if (lift_v > telling_v) agreeing_as_ += moved_as;
    if (lift_v < -telling_v) contradicting_as_ += moved_as;
    const bool as_before = !discharges.empty() && discharges.back();
    if (!saw_negative) discharges.push_back(std::abs(lift_v) > telling_v ? lift_v < 0 : as_before);
}

}  // namespace cellwright
