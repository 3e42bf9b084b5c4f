#include "cellwright/phases/drive.hpp"

namespace cellwright::sdk {

using Mode = DrivePlan::Mode;

void Waveform::apply_to(cw_command& command) const {
    command.pulse_s = pulse_s;
    command.gap_s = gap_s;
    command.reverse_s = reverse_s;
    command.rest_s = rest_s;
    command.reverse_current_a = reverse_ratio * command.current_a;
}

void Waveform::check(const cw_channel& channel) const {
    for (const double part_s : {pulse_s, gap_s, reverse_s, rest_s}) {
        if (part_s == 0 || part_s >= channel.min_pulse_s - 1e-9) continue;
        throw Refusal("missing-capability", "This channel cannot time a pulse of ", duration(part_s),
                      ": its shortest is ", duration(channel.min_pulse_s), ".");
    }
    if (net_share() <= 0) {
        throw Refusal("bad-parameter", "The discharge pulse would take out as much as the charge pulse puts in.");
    }
}

End voltage_limit_end(const Input& input, bool charging) {
    return {CW_LIMIT, "voltage-limit",
            concat("A cell reached the battery's ", charging ? "upper" : "lower", " limit, at ",
                   volts(charging ? input.highest_v : input.lowest_v), ", before the step was over.")};
}

const Condition* Drive::met(const Input& input, const Progress& progress) const {
    for (const Condition& condition : plan_.until) {
        if (condition.is_on_current() && plan_.mode != Mode::rest) {
            // A current that is still starting, or that the host holds back, has not fallen.
            const bool settled = regulator_ ? regulator_->at_voltage() : samples_ > 5 && !input.throttled;
            if (!settled || input.resumed) continue;
        }
        if (condition.holds(input, progress)) return &condition;
    }
    return nullptr;
}

std::optional<End> Drive::unreadable(const Input& input, const Progress& progress) const {
    for (const Condition& condition : plan_.until) {
        if (condition.status != CW_COMPLETED || is_known(condition.reading(input, progress))) continue;
        return End{CW_FAULT, "missing-capability",
                   condition.is_on_voltage() ? "The step needs cell-voltages. Plug in the balance lead."
                                             : "The step needs a temperature. Plug in the probe."};
    }
    return std::nullopt;
}

std::optional<End> Drive::step(const Input& input, const Progress& progress, Output& output) {
    const double left_s = plan_.duration_s - progress.elapsed_s;
    if (left_s < 0.499 * job_.channel.period_s)
        return completed("time", "The step ran for ", duration(progress.elapsed_s), ".");
    if (progress.elapsed_s >= plan_.timeout_s) {
        return End{CW_LIMIT, "time-limit",
                   concat("The step's condition was not met in ", duration(plan_.timeout_s), ".")};
    }
    if (samples_++ == 0) {
        if (std::optional<End> fault = unreadable(input, progress)) return fault;
    }

    if (plan_.mode == Mode::voltage) {
        hold(input, output);
    } else if (plan_.mode != Mode::rest) {
        output.drive(current_at_a(input.voltage_v), plan_.bound_v);
        plan_.waveform.apply_to(output.command);
        output.steady_current = true;
    } else if (plan_.until.empty()) {
        output.wake_at_s = input.time_s + left_s;
    }
    describe(output);

    if (const Condition* condition = met(input, progress)) {
        // The voltage may still be that of the step before. One sample at rest shows whether it really holds.
        const bool loaded = std::abs(input.current_a) > 0.001 * job_.battery.capacity_ah;
        if (driving_ || !condition->is_on_voltage()) return condition->end(input);
        if (!loaded || samples_ > 5) {
            return End{condition->status, "voltage",
                       concat("The voltage is ", volts(condition->reading(input, progress)), ", which is already past ",
                              volts(condition->value), ", so no current was driven.")};
        }
        output.command = off_command;
        return std::nullopt;
    }
    driving_ = true;
    if (at_limit_.held(input.at_voltage_limit && !(regulator_ && regulator_->at_voltage()), input.time_s, 5)) {
        return voltage_limit_end(input, (regulator_ ? regulator_->sign() : plan_.value) > 0);
    }
    return std::nullopt;
}

double Drive::limited_a(double current_a) const {
    const double most_a =
        current_a > 0 ? most_charge_a(job_.battery, job_.channel) : job_.battery.envelope.max_discharge_a;
    return std::copysign(std::min({std::abs(current_a), most_a, plan_.most_a}), current_a);
}

double Drive::current_at_a(double voltage_v) const {
    if (plan_.mode == Mode::power) return limited_a(plan_.value / voltage_v);
    if (plan_.mode == Mode::resistance) return limited_a(voltage_v / plan_.value);
    return plan_.mode == Mode::current ? limited_a(plan_.value) : 0;
}

void Drive::hold(const Input& input, Output& output) {
    const BatterySpec& battery = job_.battery;
    const double gap_v = (plan_.value - input.voltage_v) / battery.series;
    const bool flowing = std::abs(input.current_a) > 0.002 * battery.capacity_ah;
    if (!regulator_) {
        // Close to the voltage and under load, the step before has brought it here: carry on the same way.
        const double sign = flowing && std::abs(gap_v) < 0.02 ? input.current_a : gap_v;
        regulator_.emplace(job_, std::copysign(1.0, sign), Sense::terminals);
    }
    const double beyond_v = -regulator_->sign() * gap_v;
    if (beyond_hold_.held(!flowing && beyond_v > 0.001 + 2 * job_.channel.voltage_noise_v, input.time_s, 0.3)) {
        regulator_.emplace(job_, std::copysign(1.0, gap_v), Sense::terminals);
    }
    const double most_a =
        regulator_->sign() > 0 ? most_charge_a(battery, job_.channel) : most_discharge_a(battery, job_.channel);
    regulator_->drive(input, std::min(most_a, plan_.most_a), plan_.value / battery.series, output);
}

void Drive::describe(Output& output) const {
    const bool charging = regulator_ ? regulator_->sign() > 0 : plan_.value > 0;
    output.phase = charging ? "charge" : "discharge";
    switch (plan_.mode) {
        case Mode::rest:
            output.phase = "rest";
            break;
        case Mode::current:
            output.step_type = charging ? "CC_CHG" : "CC_DCH";
            break;
        case Mode::power:
            output.step_type = charging ? "CP_CHG" : "CP_DCH";
            break;
        case Mode::resistance:
            output.step_type = charging ? "CR_CHG" : "CR_DCH";
            break;
        case Mode::voltage:
            output.phase = "hold";
            output.step_type = charging ? "CV_CHG" : "CV_DCH";
            break;
    }
    if (plan_.phase != nullptr) output.phase = plan_.phase;
    output.record_period_s = plan_.record_period_s;
}

Forecast Drive::forecast_hold(double soc, double most_s) const {
    const Chemistry& chemistry = *job_.battery.chemistry;
    const double target = std::clamp(chemistry.ocv.soc(plan_.value / job_.battery.series), 0.0, 1.0);
    const double time_constant_s = 2.3 * chemistry.ohmic_ohm_ah / std::min(chemistry.ocv.slope_v(target), 1.0) * hour_s;
    const double present_a = std::abs(target - soc) * job_.battery.capacity_ah * hour_s / time_constant_s;
    for (const Condition& condition : plan_.until) {
        if (!condition.is_on_current()) continue;
        most_s = std::min(most_s, time_constant_s * std::log(std::max(present_a / std::abs(condition.value), 1.0)));
    }
    return {most_s, target + (soc - target) * std::exp(-most_s / time_constant_s)};
}

Forecast Drive::forecast(double soc, const Progress& progress) const {
    const BatterySpec& battery = job_.battery;
    const OcvCurve& ocv = battery.chemistry->ocv;
    double left_s = std::max(std::min(plan_.duration_s, plan_.timeout_s) - progress.elapsed_s, 0.0);
    if (plan_.mode == Mode::voltage) return forecast_hold(soc, left_s);
    const double rate_c =
        current_at_a(ocv.voltage_v(0.5) * battery.series) * plan_.waveform.net_share() / battery.capacity_ah;
    if (rate_c == 0) return {left_s, soc};

    for (const Condition& condition : plan_.until) {
        double to_go = infinite;
        if (condition.on == Condition::On::charge) {
            to_go = (condition.value - std::abs(progress.totals.net_ah())) / battery.capacity_ah;
        } else if (condition.is_on_voltage() && condition.status == CW_COMPLETED) {
            const double cell_v = condition.value / (condition.on == Condition::On::pack_voltage ? battery.series : 1);
            const double end_soc = ocv.soc(cell_v - 2.3 * rate_c * battery.chemistry->ohmic_ohm_ah);
            to_go = std::copysign(1.0, rate_c) * (std::clamp(end_soc, 0.0, 1.0) - soc);
        }
        left_s = std::min(left_s, std::max(to_go, 0.0) / std::abs(rate_c) * hour_s);
    }
    return {left_s, std::clamp(soc + rate_c * left_s / hour_s, 0.0, 1.0)};
}

}  // namespace cellwright::sdk
