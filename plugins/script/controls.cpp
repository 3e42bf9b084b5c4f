#include "plugins/script/controls.hpp"

#include "cellwright/phases/common_parameters.hpp"

namespace cellwright::script {

Controls::Controls(const sdk::Job& job)
    : outer_host_(job.host), host_{sizeof host_, this}, job_{job.battery, job.channel} {
    job_.host = &host_;
    host_.log = [](void* context, uint32_t level, const char* message) {
        const cw_algorithm_host& outer = *static_cast<Controls*>(context)->outer_host_;
        outer.log(outer.context, level, message);
    };
    host_.report = [](void* context, const char* name, uint32_t item, double value) {
        Controls& self = *static_cast<Controls*>(context);
        if (std::string_view(name) == "resistance_ohm") self.resistance_ohm_ = value;
        self.outer_host_->report(self.outer_host_->context, name, item, value);
    };
    host_.extension = [](void* /*context*/, const char* /*name*/) -> const void* { return nullptr; };
}

void Controls::check_no_activity() const {
    if (activity_) throw Refusal("script-error", "what was begun before is still under way. Is an await missing?");
}

void Controls::drive(double current_a, double bound_v) {
    check_no_activity();
    if (current_a != 0) sdk::require(job_.channel, current_a > 0 ? CW_CAN_CHARGE : CW_CAN_DISCHARGE, "this");
    const std::string excess = has_warned_of_excess_ ? "" : sdk::excess_current(job_, current_a);
    if (!excess.empty()) {
        has_warned_of_excess_ = true;
        host_.log(this, CW_LOG_WARNING, concat("The current is cut down. It is in amperes, and ", excess).c_str());
    }
    sdk::Output wanted{held_};
    wanted.drive(current_a, bound_v);
    held_ = wanted.command;
}

void Controls::idle() {
    activity_.reset();
    drive(0, 0);
}

void Controls::bleed(std::span<const double> cells) {
    if (!cells.empty()) {
        check_no_activity();
        sdk::require(job_.channel, CW_CAN_BLEED, "bleeding");
    }
    std::ranges::fill(held_.bleed, 0);
    for (const double cell : cells) {
        if (cell != std::floor(cell) || cell < 1 || cell > job_.battery.series)
            throw Refusal("script-error", "the cells are 1 to ", job_.battery.series, ", not ", cell, ".");
        sdk::set_bleed(held_, static_cast<size_t>(cell) - 1);
    }
}

void Controls::measure(const cw_command& wanted) {
    check_no_activity();
    const bool no_load = wanted.measurement == CW_MEASURE_NO_LOAD;
    sdk::require(job_.channel, no_load ? CW_CAN_MEASURE_NO_LOAD : CW_CAN_MEASURE_IMPEDANCE, "this");
    if (held_.measurement != CW_MEASURE_NOTHING) throw Refusal("script-error", "a measurement is still under way.");
    for (const double current_a : {wanted.first_a, wanted.second_a}) {
        const std::string excess = sdk::excess_current(job_, current_a);
        if (!excess.empty()) throw Refusal("bad-parameter", excess);
    }
    held_.measurement = wanted.measurement;
    held_.repetitions = wanted.repetitions;
    for (const auto part : {&cw_command::first_s, &cw_command::second_s, &cw_command::recovery_s, &cw_command::first_a,
                            &cw_command::second_a})
        held_.*part = wanted.*part;
    ++held_.measurement_id;
    measuring_since_s_ = unknown;
}

void Controls::begin(std::unique_ptr<sdk::Phase> activity) {
    check_no_activity();
    if (held_.measurement != CW_MEASURE_NOTHING) throw Refusal("script-error", "a measurement is still under way.");
    drive(0, 0);
    bleed({});
    activity_ = std::move(activity);
    began_s_ = resistance_ohm_ = unknown;
    ++marks_;
}

void Controls::mark(bool new_cycle) {
    ++marks_;
    if (new_cycle && step_ > 0) ++cycle_;
}

bool Controls::is_busy() const {
    return activity_ || held_.direction != CW_OFF || held_.measurement != CW_MEASURE_NOTHING || sdk::bleeds_any(held_);
}

std::optional<double> Controls::take_measurement(const sdk::Input& input) {
    if (held_.measurement == CW_MEASURE_NOTHING) return std::nullopt;
    if (input.resumed) {
        // The pause has cut it short.
        ++held_.measurement_id;
        measuring_since_s_ = input.time_s;
    }
    const double value = held_.measurement == CW_MEASURE_NO_LOAD ? input.no_load_v : input.impedance_ohm;
    const double allowed_s = 10 + held_.repetitions * (held_.first_s + held_.second_s + held_.recovery_s);
    const bool is_over = is_known(value) ? is_known(measuring_since_s_) : input.time_s - measuring_since_s_ > allowed_s;
    if (!is_over) return std::nullopt;
    held_.measurement = CW_MEASURE_NOTHING;
    held_.first_a = held_.second_a = 0;
    return value;
}

std::optional<Controls::Ended> Controls::step_activity(const sdk::Input& input, sdk::Output& output) {
    if (!activity_) return std::nullopt;
    if (!is_known(began_s_)) std::tie(began_s_, began_totals_) = std::pair(input.time_s, input.totals);
    sdk::Progress progress{.elapsed_s = input.time_s - began_s_};
    progress.totals.add_gain(began_totals_, input.totals);
    std::optional<sdk::End> end = activity_->step(input, progress, output);
    if (!end) return std::nullopt;
    activity_.reset();
    output = {.soc = output.soc};
    return Ended{std::move(*end), progress, resistance_ohm_};
}

std::optional<sdk::End> Controls::complete(const sdk::Input& input, double cap_a, sdk::Output& output) {
    const bool charging = held_.direction == CW_CHARGE;
    if (!activity_) {
        constexpr std::array phases{"rest", "charge", "discharge"};
        constexpr std::array types{"REST", "CC_CHG", "CC_DCH"};
        output.command = held_;
        output.phase = phases.at(held_.direction);
        output.step_type = types.at(held_.direction);
        output.steady_current = charging && job_.battery.family() == Family::nickel;
        output.wake_at_s = infinite;
        measuring_since_s_ = known_or(measuring_since_s_, input.time_s);
    }
    output.command.current_a = std::min(output.command.current_a, cap_a);
    const double pulse_a = std::max(std::abs(output.command.first_a), std::abs(output.command.second_a));
    if (pulse_a > cap_a) {
        output.command.first_a *= cap_a / pulse_a;
        output.command.second_a *= cap_a / pulse_a;
    }
    const std::array stretch{marks_, activity_ ? output.step : 0, held_.direction};
    if (std::exchange(stepped_for_, stretch) != stretch) ++step_;
    output.step = step_;
    output.cycle = cycle_;
    if (at_limit_.held(input.at_voltage_limit && held_.direction != CW_OFF, input.time_s, 5))
        return sdk::voltage_limit_end(input, charging);
    return std::nullopt;
}

}  // namespace cellwright::script
