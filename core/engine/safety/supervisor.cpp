#include "core/engine/safety/supervisor.hpp"

#include "battery/quantity.hpp"
#include "core/engine/safety/wiring.hpp"

namespace cellwright::engine {
namespace {

// Another charger does not say how late its readings can be.
constexpr double foreign_settle_s = 3;
constexpr double fading_share = 0.1;
// One good sample of a slow device must not undo a bad one.
constexpr double longest_fading_step_s = 0.2;
// A regulator may overshoot its setpoint by a tenth.
constexpr double usual_overshoot = 1.1;
// The fastest that a battery's surface changes its temperature, short of a fire.
constexpr double fastest_k_per_s = 1;

}  // namespace

Reach reach_of(const cw_command& command) {
    Reach reach;
    const auto include = [&reach](double current_a) {
        reach = {std::max(reach.in_a, current_a), std::max(reach.out_a, -current_a)};
    };
    include(sdk::sign_of(command) * command.current_a);
    if (command.reverse_s > 0) include(-sdk::sign_of(command) * command.reverse_current_a);
    if (command.measurement == CW_MEASURE_IMPEDANCE) {
        include(command.first_a);
        include(command.second_a);
    }
    return reach;
}

Supervisor::Supervisor(const BatterySpec& battery, const cw_channel& channel, bool commands_current)
    : battery_(battery),
      channel_(channel),
      commands_current_(commands_current),
      in_a_(std::max(1.0, 3 * channel.period_s)),
      out_a_(in_a_),
      repeats_(battery, channel),
      response_(battery, channel, repeats_.may_repeat()),
      leak_(battery, channel),
      skew_(commands_current ? channel.settle_s : foreign_settle_s) {}

std::optional<Finding> Supervisor::watch(const Reading& reading, const cw_command& applied) {
    const Reach reach = reach_of(applied);
    in_a_.add(reading.time_s, reach.in_a);
    out_a_.add(reading.time_s, reach.out_a);

    const double applied_a = sdk::sign_of(applied) * applied.current_a;
    if (std::abs(applied_a - std::exchange(applied_a_, applied_a)) > std::abs(applied_a) / 2)
        stepped_at_s_ = reading.time_s;

    std::optional<Finding> found = diagnose(reading, applied);
    if (!found) {
        trusted_ = reading;
        skew_.add(reading);
        probe_has_only_read_zero_ = probe_has_only_read_zero_ && reading.temperature_c == 0;
        // Suspicion fades slowly, so that a sign which keeps coming back adds up to a fault.
        for (auto& [fault, suspicion_s] : suspicion_s_)
            suspicion_s -= fading_share * std::min(channel_.period_s, longest_fading_step_s);
        std::erase_if(suspicion_s_, [](const auto& each) { return each.second <= 0; });
        return found;
    }
    // However slow the device, one sample alone confirms nothing that has a debounce.
    const double debounce_s = found->rule->debounce_s;
    double& suspicion_s = suspicion_s_[{found->rule->code, found->rule->severity}];
    suspicion_s += std::min(channel_.period_s, debounce_s / 2);
    // To be looked at again, a device that switches slowly would have to run away once more, for seconds.
    const bool is_final = found->rule == &faults::current_runaway && sdk::switches_slowly(channel_);
    confirmed_ = suspicion_s >= debounce_s - 1e-9 || is_final;
    return found;
}

std::optional<Finding> Supervisor::diagnose(const Reading& reading, const cw_command& applied) {
    const bool driven = applied.direction != CW_OFF && applied.pulse_s == 0 && commands_current_;
    const Reading* trusted = is_known(trusted_.time_s) ? &trusted_ : nullptr;
    // A voltage beyond its limit may be a symptom, such as of an open tap. Of any other cause the device knows best.
    const bool symptom =
        reading.fault_code == faults::overvoltage.code || reading.fault_code == faults::undervoltage.code;
    if (!reading.fault_code.empty() && !symptom)
        return Finding{&faults::device, reading.fault_code, reading.fault_message};
    if (auto found = diagnose_wiring(battery_, channel_, reading, {trusted, skew_, commands_current_, driven}))
        return found;
    if (auto found = diagnose_temperature(reading)) return found;
    if (auto found = diagnose_current(reading)) return found;
    if (auto found = diagnose_voltage(reading)) return found;
    if (symptom) return Finding{&faults::device, reading.fault_code, reading.fault_message};
    if (auto found = repeats_.update(reading)) return found;
    if (auto found = driven ? diagnose_flow(reading, applied) : std::nullopt) return found;
    if (auto found = commands_current_ ? response_.update(reading, applied) : std::nullopt) return found;
    // Taps that are a second or more behind the current would show each change of it as a step of their own.
    const bool taps_lag = skew_.settle_s() >= 1 && skew_.is_settling(reading);
    const double step_s = taps_lag ? infinite : known_or(reading.time_s - trusted_.time_s, 0);
    std::optional<Finding> leak = leak_.update(reading, step_s, applied);
    // A meter that sticks at the lower voltage between two pulses looks like a leak, and is left to its own check.
    return repeats_.freezing() ? std::nullopt : leak;
}

std::optional<Finding> Supervisor::diagnose_temperature(const Reading& reading) const {
    constexpr const char* check_probe = " Check that the temperature probe is plugged in.";
    const double temperature_c = reading.temperature_c;
    if (!is_known(temperature_c)) {
        if (!is_known(trusted_.temperature_c)) return std::nullopt;
        return finding(faults::probe_open, "Probe invalid: it has stopped answering.", check_probe);
    }
    const bool is_shorted = temperature_c > faults::probe_shorted.threshold;
    if (is_shorted || temperature_c < faults::probe_open.threshold) {
        return finding(is_shorted ? faults::probe_shorted : faults::probe_open, "Probe invalid: it reads ",
                       degrees(temperature_c), ".", check_probe);
    }
    if (temperature_c >= battery_.envelope.max_temperature_c - faults::overheat.threshold) {
        return finding(faults::overheat, "The battery is overheating, at ", degrees(temperature_c), "; its limit is ",
                       degrees(battery_.envelope.max_temperature_c), ". Keep clear until it has cooled.");
    }
    const double allowed_k = faults::probe_jump.threshold + fastest_k_per_s * (reading.time_s - trusted_.time_s);
    // Some devices read exactly 0 until a probe is plugged in.
    if (std::abs(temperature_c - trusted_.temperature_c) > allowed_k && !probe_has_only_read_zero_) {
        return finding(faults::probe_jump, "Probe invalid: it jumped from ", degrees(trusted_.temperature_c), " to ",
                       degrees(temperature_c), ".", check_probe);
    }
    return std::nullopt;
}

std::optional<Finding> Supervisor::diagnose_current(const Reading& reading) const {
    const bool in = reading.current_a > 0;
    const double current_a = std::abs(reading.current_a) - channel_.current_error_a;
    const double commanded_a = (in ? in_a_ : out_a_).value();
    if (commands_current_ &&
        current_a > usual_overshoot * commanded_a + faults::current_runaway.threshold * battery_.capacity_ah) {
        return finding(faults::current_runaway, "The current ran away to ", amperes(reading.current_a), " where ",
                       amperes(in ? commanded_a : -commanded_a),
                       " was set. Unplug the battery, and have the device checked.");
    }
    const double most_a = in ? battery_.envelope.max_charge_a : battery_.envelope.max_discharge_a;
    if (current_a > faults::overcurrent.threshold * most_a) {
        return finding(commands_current_ ? faults::current_runaway : faults::overcurrent, "The current is ",
                       amperes(std::abs(reading.current_a)), ", and this battery allows ", amperes(most_a), ".");
    }
    return std::nullopt;
}

std::optional<Finding> Supervisor::diagnose_voltage(const Reading& reading) const {
    const Envelope& envelope = battery_.envelope;
    const double trace_a = trace_current_a(battery_, channel_);
    const double highest_v = reading.highest_v(battery_.series);
    // A cell that is a little over its limit may still be discharged.
    if (highest_v > envelope.max_cell_v + (reading.current_a > trace_a ? 0 : faults::overvoltage.threshold)) {
        return finding(faults::overvoltage, reading.cell_name(highest_v), " reads ", volts(highest_v), ", above the ",
                       volts(envelope.max_cell_v), " that ", battery_.chemistry->name,
                       " allows. Check the chemistry and the battery.");
    }
    const double lowest_v = reading.lowest_v(battery_.series);
    if (reading.current_a < -trace_a && lowest_v < envelope.min_cell_v - faults::undervoltage.threshold) {
        return finding(faults::undervoltage, reading.cell_name(lowest_v), " reads ", volts(lowest_v),
                       " under load, below its limit of ", volts(envelope.min_cell_v), ". Charge the battery soon.");
    }
    return std::nullopt;
}

std::optional<Finding> Supervisor::diagnose_flow(const Reading& reading, const cw_command& applied) const {
    // A smaller current may be the end of a taper, or be lost in the meter's error.
    constexpr double least_c = 0.02;
    constexpr double least_meter_errors = 10;
    // Within a meter's gain error of its voltage bound, a device rightly gives no current.
    constexpr double least_room = 0.01;
    const bool measurable =
        applied.current_a > least_c * battery_.capacity_ah + least_meter_errors * channel_.current_error_a;
    const bool has_room =
        sdk::sign_of(applied) * (applied.voltage_v - reading.voltage_v) > least_room * reading.voltage_v;
    const double flowing_a = std::max(std::abs(reading.mean_current_a), std::abs(reading.current_a));
    const bool settled = reading.time_s - stepped_at_s_ + channel_.period_s >= channel_.settle_s - 1e-6;
    if (!measurable || !has_room || !settled || applied.measurement != CW_MEASURE_NOTHING ||
        flowing_a > faults::no_current.threshold * applied.current_a) {
        return std::nullopt;
    }
    return finding(faults::no_current, "No current flows although ", amperes(applied.current_a),
                   " is set. The battery is disconnected, or a fuse has blown.");
}

}  // namespace cellwright::engine
