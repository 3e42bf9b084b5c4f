#include "battery/formats/directions.hpp"

#include <algorithm>

namespace cellwright {
namespace {

/// The share by which a current must change to count as another.
constexpr double edge_share = 0.1;

}  // namespace

void DirectionWitness::observe(double time_s, double voltage_v, double current_a) {
    const int direction = classifier_.classify(current_a);
    saw_negative = saw_negative || direction < 0;
    if (direction != direction_) {
        close(direction == 0 ? voltage_v : last_v_);
        direction_ = direction;
        open_ = {rows_, known_or(last_v_, voltage_v), voltage_v};
        extreme_ = {};
    } else if (direction != 0) {
        observe_edge(voltage_v, current_a);
    }
    open_.moved_as += std::abs(current_a) * std::min(known_or(time_s - last_s_, 0), 10 * minute_s);
    open_.most_a = std::max(open_.most_a, std::abs(current_a));
    if (direction > 0 && !saw_negative) look_for_turn(voltage_v, current_a);
    last_s_ = time_s;
    last_v_ = voltage_v;
    last_a_ = current_a;
    ++rows_;
}

void DirectionWitness::observe_edge(double voltage_v, double current_a) {
    const double change_a = current_a - last_a_;
    const double change_v = voltage_v - last_v_;
    const double larger_a = std::max(std::abs(current_a), std::abs(last_a_));
    // Through a resistor the current follows the voltage, which says nothing of the battery.
    const bool follows_voltage = std::abs(change_v) * larger_a > 0.5 * std::abs(change_a * last_v_);
    if (std::abs(change_a) < edge_share * larger_a || follows_voltage || !is_known(change_v)) return;
    open_.edges_va += change_v * change_a;
    open_.edges_size_va += std::abs(change_v * change_a);
    open_.edges_aa += change_a * change_a;
}

// A current without a sign may go from charge to discharge with no rest between. The voltage then turns round.
void DirectionWitness::look_for_turn(double voltage_v, double current_a) {
    constexpr double telling_share = 0.05;
    const double onward_v = voltage_v - extreme_.voltage_v;
    const bool is_steady = std::abs(current_a - extreme_.current_a) <= edge_share * extreme_.current_a;
    const bool is_telling = is_steady && std::abs(onward_v) > telling_share * std::abs(voltage_v);
    const int way = onward_v > 0 ? 1 : -1;
    // A battery also recovers under a light load, but little charge moves then.
    const bool turned = is_telling && way == -extreme_.way && open_.moved_as > 1.1 * extreme_.moved_as;
    if (turned) {
        record(extreme_.moved_as, extreme_.way);
        open_ = {extreme_.row, extreme_.voltage_v, extreme_.voltage_v, open_.moved_as - extreme_.moved_as, current_a};
    }
    if (turned || (is_telling && extreme_.way == 0)) extreme_.way = way;
    if (!is_steady || onward_v * extreme_.way > 0)
        extreme_ = {rows_ + (is_steady ? 1 : 0), voltage_v, current_a, open_.moved_as, extreme_.way};
}

void DirectionWitness::close(double after_v) {
    if (direction_ == 0) return;
    // How far the current took the voltage, and how far that sprang back.
    // A stretch that begins before the battery has settled from the last may drift the wrong way, so that counts less.
    const double drift_v = direction_ * (last_v_ - open_.first_v);
    const double jumps_v = direction_ * ((open_.first_v - open_.before_v) + (last_v_ - after_v));
    double lift_v = jumps_v + (jumps_v * drift_v < 0 ? drift_v / 4 : drift_v);
    const double telling_v = 0.003 * std::abs(last_v_);
    // Changes of the current show the resistance, whose sign is surer than any drift if they agree with each other.
    const double edges_v = open_.edges_aa > 0 ? open_.edges_va / open_.edges_aa * open_.most_a : 0;
    const bool edges_agree = std::abs(open_.edges_va) > 0.6 * open_.edges_size_va;
    if (edges_agree && std::abs(edges_v) > std::max(telling_v, std::abs(lift_v) / 2)) lift_v = edges_v;
    // After a far greater current, the battery's recovery hides for some minutes what a small one does.
    const bool is_recovering = 4 * open_.most_a < std::exchange(most_before_a_, open_.most_a) &&
                               open_.moved_as < 10 * minute_s * open_.most_a &&
                               std::abs(lift_v) < 0.05 * std::abs(last_v_);
    if (is_recovering && lift_v != edges_v) lift_v = 0;
    record(open_.moved_as, static_cast<int>(lift_v > telling_v) - static_cast<int>(lift_v < -telling_v));
}

void DirectionWitness::record(double moved_as, int lift) {
    total_as_ += moved_as;
    if (lift > 0) agreeing_as_ += moved_as;
    if (lift < 0) contradicting_as_ += moved_as;
    if (!saw_negative) stretches.push_back({open_.first_row, lift});
}

void DirectionWitness::finish() {
    close(last_v_);
    const auto first = std::ranges::find_if(stretches, [](const Stretch& stretch) { return stretch.way != 0; });
    int way = first == stretches.end() ? 1 : first->way;
    for (Stretch& stretch : stretches) way = stretch.way = stretch.way != 0 ? stretch.way : way;
}

}  // namespace cellwright
