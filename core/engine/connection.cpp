#include "core/engine/connection.hpp"

#include "battery/refusal.hpp"

namespace cellwright::engine {
namespace {

constexpr double empty_below_v = 0.3;
constexpr double bounce_s = 2;

/// Under a current, the voltage says nothing of which battery it is.
bool is_loaded(const Port& port) {
    return std::abs(port.reading.current_a) > port.stray_current_a();
}

}  // namespace

Connection::Change Connection::observe(double time_s, const Port& port, bool in_job) {
    time_s_ = time_s;
    if (!port.online() || port.reading.blind) presence_ = Presence::unseen;
    if (!port.fresh || port.reading.blind) return Change::none;
    if (std::abs(port.reading.voltage_v) < empty_below_v) return in_job ? Change::none : take_empty();

    Change change = Change::none;
    if (presence_ == Presence::empty) {
        change = Change::plugged;
        plugged_at_s_ = time_s;
    } else if (!in_job && settled_ && is_other_battery(port)) {
        change = Change::replaced;
        begin_next();
    }
    if (change != Change::none) changed_at_s_ = time_s;
    settled_ = time_s - changed_at_s_ >= bounce_s - 1e-6;
    presence_ = Presence::battery;
    // After a gap, the battery can be compared only once it is at rest.
    const bool awaits_rest = !in_job && is_known(record_.voltage_v) && follows_gap(port) && is_loaded(port);
    if (!awaits_rest) remember(port);
    return change;
}

Connection::Change Connection::take_empty() {
    const bool had_battery = is_known(record_.voltage_v);
    // A contact that only bounced was no battery of its own.
    if (had_battery && settled_) begin_next();
    record_ = {.number = record_.number, .was_unplugged = true};
    plugged_at_s_ = unknown;
    presence_ = Presence::empty;
    return had_battery ? Change::unplugged : Change::none;
}

void Connection::begin_next() {
    record_ = {.number = record_.number + 1, .was_unplugged = true};
    battery_.reset();
    plugged_at_s_ = unknown;
}

bool Connection::follows_gap(const Port& port) const {
    return time_s_ - seen_at_s_ > std::max(5.0, 3.5 * port.about.period_s);
}

bool Connection::is_other_battery(const Port& port) const {
    constexpr double relaxing_fast_s = 15;
    const Reading& reading = port.reading;
    if (!is_known(record_.voltage_v) || time_s_ - loaded_at_s_ < relaxing_fast_s) return false;
    if (is_loaded(port)) return false;
    if (!follows_gap(port))
        return std::abs(reading.voltage_v - record_.voltage_v) > 0.05 + 0.02 * std::abs(record_.voltage_v);
    const bool both_have_taps = record_.taps > 0 && !reading.cell_v.empty();
    return (both_have_taps && record_.taps != reading.cell_v.size()) || !could_relax_to(reading);
}

bool Connection::could_relax_to(const Reading& reading) const {
    double least_v = record_.voltage_v;
    double most_v = record_.voltage_v;
    if (battery_) {
        // A worn or cold cell has several times the usual resistance. Both ends of the curve relax by more than that.
        const double cells = battery_->series;
        const double times_typical = battery_->family() == Family::lithium ? 6 : 12;
        const double pack_ohm = times_typical * battery_->typical_cell_ohm() * cells;
        const OcvCurve& ocv = battery_->chemistry->ocv;
        least_v = std::min(least_v - pack_ohm * record_.recent_in_a, cells * ocv.voltage_v(0.9));
        most_v = std::max(most_v + pack_ohm * record_.recent_out_a, cells * ocv.voltage_v(0.05));
    }
    const double slack_v = 0.02 + 0.01 * std::abs(record_.voltage_v);
    return reading.voltage_v >= least_v - slack_v && reading.voltage_v <= most_v + slack_v;
}

void Connection::remember(const Port& port) {
    constexpr double relaxation_s = 30 * minute_s;
    const Reading& reading = port.reading;
    const double step_s = time_s_ - std::exchange(seen_at_s_, time_s_);
    const double kept = std::isfinite(step_s) ? relaxation_s / (relaxation_s + step_s) : 1;
    record_.recent_in_a = std::max(kept * record_.recent_in_a, reading.current_a);
    record_.recent_out_a = std::max(kept * record_.recent_out_a, -reading.current_a);
    record_.voltage_v = reading.voltage_v;
    record_.taps = static_cast<uint32_t>(reading.cell_v.size());
    if (is_loaded(port)) loaded_at_s_ = time_s_;
}

void Connection::claim() {
    changed_at_s_ = -infinite;
    settled_ = true;
    if (presence_ == Presence::unseen) record_.voltage_v = unknown;
}

void Connection::begin_job(const std::string& battery) {
    record_.was_unplugged = false;
    record_.battery = battery;
    battery_ = parse_counted_spec(battery);
}

void Connection::end_job() {
    if (presence_ == Presence::battery) record_.was_unplugged = false;
}

void Connection::restore(ConnectionRecord record) {
    record_ = std::move(record);
    if (is_battery_spec(record_.battery)) battery_ = parse_battery_spec(record_.battery);
    if (battery_ && battery_->series == 0) battery_.reset();
}

}  // namespace cellwright::engine
