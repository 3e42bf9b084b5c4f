#include "core/engine/safety/idle_watch.hpp"

#include "battery/quantity.hpp"
#include "cellwright/fault_table.hpp"

namespace cellwright::engine {
namespace {

constexpr auto warming_minutes = static_cast<size_t>(faults::self_heating.debounce_s / minute_s);
// No two sound cells of one pack are further apart.
constexpr double widest_neighbours_v = 1.2;

/// A floating tap adds to one cell what it takes from its neighbour, so such a cell is left out.
double highest_sound_cell_v(const Reading& reading) {
    const std::vector<double>& cell_v = reading.cell_v;
    double highest_v = 0;
    for (size_t cell = 0; cell < cell_v.size(); ++cell) {
        const double neighbour_v =
            std::min(cell_v[cell > 0 ? cell - 1 : cell], cell_v[std::min(cell + 1, cell_v.size() - 1)]);
        if (cell_v[cell] - neighbour_v < widest_neighbours_v) highest_v = std::max(highest_v, cell_v[cell]);
    }
    return highest_v;
}

std::optional<Alarm> diagnose_overvoltage(const Port& port, const std::optional<BatterySpec>& battery) {
    const Reading& reading = port.reading;
    if (reading.blind || (reading.cell_v.empty() && !battery)) return std::nullopt;
    const double cell_v = reading.cell_v.empty() ? reading.voltage_v / battery->series : highest_sound_cell_v(reading);
    const double limit_v = battery ? battery->envelope.max_cell_v : faults::idle_overvoltage.threshold;
    // As in a job, a resting cell that is a little over its limit may still be discharged.
    const bool is_charged = reading.current_a > port.stray_current_a();
    if (cell_v <= limit_v + (is_charged ? 0 : faults::overvoltage.threshold)) return std::nullopt;
    return Alarm{faults::idle_overvoltage.code,
                 concat(reading.cell_name(cell_v), " reads ", volts(cell_v), ", above its limit of ", volts(limit_v),
                        ". Unplug the battery now, and take it to a safe place.")};
}

}  // namespace

double IdleWatch::Warming::rise_k(double time_s, double temperature_c) {
    constexpr double least_c = 35;  // A cold pack warms up to the room.
    if (time_s - noted_at_s_ >= minute_s) {
        if (time_s - std::exchange(noted_at_s_, time_s) > 1.5 * minute_s) minutes_c_.clear();
        minutes_c_.push_back(temperature_c);
        if (minutes_c_.size() > warming_minutes + 1) minutes_c_.pop_front();
    }
    if (minutes_c_.size() <= warming_minutes || temperature_c < least_c) return 0;
    // A probe that has just been put on a warm pack rises too, but ever more slowly.
    const double least_k = std::max(faults::self_heating.threshold, (minutes_c_[1] - minutes_c_[0]) / 2);
    for (size_t minute = 1; minute < minutes_c_.size(); ++minute) {
        if (minutes_c_[minute] - minutes_c_[minute - 1] < least_k) return 0;
    }
    return minutes_c_.back() - minutes_c_.front();
}

IdleWatch::IdleWatch(const std::vector<const Port*>& power_ports) {
    for (const Port* port : power_ports) outputs_.push_back({port});
}

const Alarm* IdleWatch::output_alarm() const {
    for (const Output& output : outputs_) {
        if (output.alarm) return &*output.alarm;
    }
    return nullptr;
}

bool IdleWatch::output_is_off() const {
    return std::ranges::none_of(outputs_, &Output::may_be_on);
}

bool IdleWatch::is_calm() const {
    const auto is_doubtful = [](const Output& output) { return output.may_be_on || output.doubt.any(); };
    return std::ranges::none_of(outputs_, is_doubtful) && !battery_doubt_.any();
}

void IdleWatch::expect_off(double time_s, double grace_s) {
    for (Output& output : outputs_) {
        output.may_be_on = true;
        output.heard_at_s = time_s + grace_s;
    }
}

void IdleWatch::forget() {
    for (Output& output : outputs_) output = {output.port};
    battery_doubt_ = {};
    battery_alarm_.reset();
}

void IdleWatch::watch(double time_s, Activity activity, const Port& port, const Connection& connection) {
    for (Output& output : outputs_) {
        // Of a composed channel's source and load, only the one that was last given the battery may be on.
        const bool is_armed = activity != Activity::none && output.port->armed_at_s == output.port->commanded_at_s;
        if (activity == Activity::acting || (is_armed && activity == Activity::driving)) {
            output = {output.port, true, time_s};
        } else if (output.port->fresh) {
            watch_output(time_s, is_armed, output);
        } else if (!is_armed) {
            watch_silence(time_s, output);
        }
    }
    if (activity == Activity::driving) {
        battery_doubt_ = {};
        battery_alarm_.reset();
    } else if (port.fresh) {
        watch_battery(time_s, port, connection);
    }
}

void IdleWatch::watch_silence(double time_s, Output& output) {
    const Port& port = *output.port;
    if (!output.may_be_on || output.alarm) return;
    if (port.revision > 0 && (!port.can_drive() || sdk::can(port.about, CW_CAN_EXPIRE))) {
        output.may_be_on = port.may_be_on() && port.online();
    } else if (time_s - output.heard_at_s >
               std::max(faults::off_unconfirmed.threshold, faults::stale_after_s(port.about.period_s))) {
        output.alarm = {faults::off_unconfirmed.code,
                        "The device has fallen silent, and has not confirmed that its output is off. Unplug the "
                        "battery now, or switch the device off by hand."};
    }
}

void IdleWatch::watch_output(double time_s, bool may_measure, Output& output) {
    const Port& port = *output.port;
    const Reading& reading = port.reading;
    // The use of a pack that is only watched, and a device's own work, are not unwanted.
    const bool is_ours = port.can_drive() && reading.busy.empty();
    const double current_a =
        std::abs(reading.current_a) > std::abs(reading.mean_current_a) ? reading.current_a : reading.mean_current_a;
    const bool flows = is_ours && std::abs(current_a) > port.stray_current_a() && reading.fault_code != "uncalibrated";
    const bool driver_says_so = reading.fault_code == faults::stuck_on.code;
    // Of a driver that has never reported "off", only the current tells.
    const bool says_on = is_ours && !sdk::can(port.about, CW_CAN_EXPIRE) && !reading.off && port.reports_off;
    const bool is_wrong = flows || driver_says_so || (says_on && !may_measure);
    output.heard_at_s = time_s;
    output.may_be_on = is_wrong || says_on;
    const bool certain = output.doubt.confirms(faults::stuck_on, time_s, is_wrong) || driver_says_so;
    if (!output.doubt.any()) output.alarm.reset();
    if (!certain || (output.alarm && output.alarm->code == faults::stuck_on.code)) return;
    output.alarm = {faults::stuck_on.code,
                    concat(flows ? concat("A current of ", amperes(current_a), " flows that nobody asked for")
                                 : "The device does not switch its output off",
                           ". Unplug the battery now, and have the device checked.")};
}

void IdleWatch::watch_battery(double time_s, const Port& port, const Connection& connection) {
    std::optional<Alarm> found;
    const bool has_battery = connection.presence() != Presence::empty;
    if (has_battery) found = diagnose_heat(time_s, port, connection);
    const faults::Rule& rule = found ? faults::idle_overheat : faults::idle_overvoltage;
    if (has_battery && !found) found = diagnose_overvoltage(port, connection.battery());
    const bool certain = battery_doubt_.confirms(rule, time_s, found.has_value());
    if (!battery_doubt_.any()) battery_alarm_.reset();
    if (certain && found && (!battery_alarm_ || battery_alarm_->code != found->code)) battery_alarm_ = std::move(found);
}

std::optional<Alarm> IdleWatch::diagnose_heat(double time_s, const Port& port, const Connection& connection) {
    constexpr const char* advice = " Unplug the battery if that is safe, and keep clear of it.";
    const Reading& reading = port.reading;
    const double temperature_c = reading.temperature_c;
    if (!is_known(temperature_c) || temperature_c > faults::probe_shorted.threshold) return std::nullopt;
    const char* code = faults::idle_overheat.code;
    const std::optional<BatterySpec>& battery = connection.battery();
    const double limit_c = battery ? battery->envelope.max_temperature_c : faults::idle_overheat.threshold;
    if (temperature_c >= limit_c) {
        return Alarm{code, concat("The battery is overheating, at ", degrees(temperature_c), "; its limit is ",
                                  degrees(limit_c), ".", advice)};
    }
    // Warmth that a current explains is left to the limit.
    if (std::abs(reading.current_a) > port.stray_current_a()) warming_ = {};
    const double rise_k = warming_.rise_k(time_s, temperature_c);
    if (rise_k == 0) return std::nullopt;
    return Alarm{code, concat("The battery is heating up with no current: from ", degrees(temperature_c - rise_k),
                              " to ", degrees(temperature_c), " in ", warming_minutes, " minutes.", advice)};
}

}  // namespace cellwright::engine
