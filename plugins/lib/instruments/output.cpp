#include "plugins/lib/instruments/output.hpp"

#include "cellwright/fault_table.hpp"

namespace cellwright::instruments {
namespace {

constexpr int most_failed_cycles = faults::setting_refused.debounce_readings;
constexpr double least_battery_v = faults::disconnect.threshold;

/// Whether a setting has read back as another than was sent. One that was not read has not.
bool reads_back_wrong(double read, double sent, double step) {
    return std::abs(read - sent) > faults::setting_refused.threshold * step;
}

// Through joined leads. The voltage is too low to charge any battery.
constexpr Plan leads_plan{
    .direction = CW_CHARGE, .voltage_v = 0.8, .current_a = 1, .over_v = 1.5, .over_a = 1.05, .timer_s = minute_s};

}  // namespace

void Output::meet() {
    if (state_ == State::starting || state_ == State::on || battery_)
        fail("link-loss", "The link to the instrument was lost in the middle of the job.");
    state_ = State::stopping;
    measuring_ = is_told_off_ = false;
    host_.detail(index_, "output", dialect_.identity.found_on.at(index_) ? "on" : "off");
}

void Output::command(const cw_command& command, const cw_battery* battery) {
    if (!std::exchange(commanded_, true) && dialect_.identity.found_on.at(index_))
        host_.log(index_, CW_LOG_WARNING, found_on_message);
    command_ = command;
    if (battery != nullptr) {
        if (!battery_) battery_ = sdk::from_abi(*battery);
        if (std::exchange(measuring_, false)) host_.done(index_, "channel-busy", "A job has taken the channel.");
        if (command.direction != CW_CHARGE) ended_charge_at_v_ = unknown;
        const double needed_v = std::min(command.voltage_v, battery_->full_v * battery_->series);
        if (command.direction == CW_CHARGE && needed_v > ratings().max_charge_v) {
            fail("missing-capability",
                 concat("This charge needs ", volts(needed_v), ", and the instrument charges to at most ",
                        volts(ratings().max_charge_v), "."));
        }
        return;
    }
    battery_.reset();
    if (fault_is_told_) fault_code_ = nullptr;
    ended_charge_at_v_ = battery_v_ = unknown;
    if (!measuring_) failed_cycles_ = 0;
    given_ah_ = 0;
    has_looked_ = false;
}

void Output::measure_leads() {
    if (battery_) throw Refusal("channel-busy", "The channel is busy with a job.");
    // An instrument that can sink current would discharge a battery that it cannot see.
    if (ratings().max_charge_a < leads_plan.current_a || (ratings().capabilities & CW_CAN_DISCHARGE) != 0)
        throw Refusal("missing-capability",
                      "Only a supply can drive current through joined leads. Measure them on one.");
    if (terminals_v_ > least_battery_v) {
        throw Refusal("battery-connected", "The terminals read ", volts(terminals_v_),
                      ". Take the battery off, and join the two leads at its end.");
    }
    measuring_ = true;
}

void Output::fail(const char* code, std::string message) {
    if (std::exchange(measuring_, false)) host_.done(index_, code, message);
    if (fault_code_ != nullptr) return;
    fault_code_ = code;
    fault_message_ = std::move(message);
    fault_is_told_ = false;
}

double Output::leads_v(double current_a) const {
    return std::min(std::abs(current_a) * lead_ohm_, most_lead_drop_v * (battery_ ? battery_->series : 1));
}

Situation Output::situation(const BatterySpec& battery) const {
    // A cut-off must be clear of the leads' drop before the current flows.
    const bool cuts_off = command_.direction == CW_DISCHARGE && (ratings().capabilities & CW_CAN_REGULATE_VOLTAGE) == 0;
    return {ratings(), battery, battery_v_, leads_v(cuts_off ? command_.current_a : current_a_), given_ah_};
}

bool Output::is_faint() const {
    return command_.direction == CW_CHARGE && !ratings().starts_in_one &&
           command_.current_a < 1.2 * ratings().own_cutoff_a;
}

bool Output::is_below_least() const {
    return command_.direction != CW_OFF && ratings().least_a > error_a() &&
           command_.current_a < ratings().least_a - ratings().current_step_a / 2;
}

Plan Output::wanted_plan() const {
    if (fault_code_ != nullptr || is_known(ended_charge_at_v_)) return {};
    if (!battery_) return measuring_ ? leads_plan : Plan{};
    // A ramp is joined only once it is above the current at which the instrument would give up.
    if (state_ == State::off && is_faint() && faint_s_ < 10) return {};
    // Below its least current, the instrument would give more than was asked for, so it stays off. In a taper it may
    // stay on, because there the voltage decides the current.
    const bool tapers = state_ == State::on && plan_.direction == CW_CHARGE && is_near(terminals_v_, plan_.voltage_v);
    if (is_below_least() && !tapers) return {};
    const bool stays_on = state_ == State::on && !plan_.only_senses && !ratings().starts_in_one;
    const Plan plan = plan_for(command_, situation(*battery_), stays_on);
    return plan.direction == CW_OFF && blind_ ? sensing_plan(situation(*battery_), !has_looked_) : plan;
}

bool Output::is_overtaken() const {
    const Plan wanted = wanted_plan();
    return wanted.direction != cycle_for_.direction || wanted.only_senses != cycle_for_.only_senses;
}

void Output::abandon_cycle() {
    if (state_ == State::starting) state_ = State::stopping;
    must_rewrite_ = state_ == State::on;
}

void Output::mark_change() {
    changed_at_s_ = infinite;
    dialect_.line.then([this] { changed_at_s_ = dialect_.line.now_s(); });
}

void Output::begin_cycle(double time_s) {
    const double step_s = known_or(time_s - std::exchange(time_s_, time_s), 0);
    faint_s_ = is_faint() ? faint_s_ + step_s : 0;
    // A ramp passes through currents below the least, so only one that stays there is a fault.
    below_least_s_ = is_below_least() && command_.current_a > 0 && state_ != State::on && !is_known(ended_charge_at_v_)
                         ? below_least_s_ + step_s
                         : 0;
    if (below_least_s_ > faults::below_least.debounce_s) {
        fail(faults::below_least.code,
             concat("The job asks for ", amperes(command_.current_a), ", and the least that this instrument gives is ",
                    amperes(ratings().least_a), ". Set a higher current, or use another device."));
    }
    rested_s_ = current_a_ > error_a() ? 0 : rested_s_ + step_s;
    given_ah_ = rested_s_ > 10 * minute_s ? 0 : given_ah_ + std::max(current_a_, 0.0) * step_s / hour_s;

    const Plan wanted = cycle_for_ = wanted_plan();
    before_ = plan_;
    changed_at_s_ = std::min(changed_at_s_, dialect_.line.now_s());
    dialect_.line.then([this] { dialect_.seen = {}; });
    dialect_.select(index_);
    const bool goes_on = state_ == State::on && wanted.direction != CW_OFF && battery_ &&
                         guards_serve(plan_, wanted, situation(*battery_), time_s - on_since_s_);
    if (goes_on) {
        adjust(wanted);
    } else if (state_ == State::off && wanted.direction != CW_OFF) {
        return start(wanted);
    } else if ((state_ != State::off || defies_off_) && commanded_) {
        tell_off();
        if (defies_off_) dialect_.zero_settings(ratings());
    }
    read();
}

void Output::tell_off() {
    state_ = State::stopping;
    is_told_off_ = true;
    plan_ = {};
    dialect_.switch_off();
    mark_change();
}

void Output::start(const Plan& wanted) {
    state_ = State::starting;
    plan_ = wanted;
    must_rewrite_ = false;
    dialect_.protect(plan_);
    dialect_.set(plan_, nullptr);
    dialect_.read_settings(plan_);
    dialect_.line.then([this] {
        if (const std::string wrong = discrepancy(dialect_.seen, plan_); !wrong.empty()) {
            state_ = State::off;
            if (++failed_cycles_ >= most_failed_cycles)
                fail(faults::setting_refused.code,
                     concat("The instrument does not take a setting, so it stays off: ", wrong, "."));
            return;
        }
        on_since_s_ = time_s_;
        host_.detail(index_, "output", "on");
        dialect_.switch_on(plan_);
        mark_change();
        read();
    });
}

void Output::adjust(const Plan& wanted) {
    if (std::exchange(must_rewrite_, false)) before_.voltage_v = before_.current_a = unknown;
    if (!is_known(before_.voltage_v) || needs_adjusting(plan_, wanted, ratings(), std::abs(current_a_))) {
        plan_.voltage_v = wanted.voltage_v;
        plan_.current_a = wanted.current_a;
        dialect_.set(plan_, &before_);
        mark_change();
    }
    plan_.only_senses = wanted.only_senses;
    dialect_.read_settings(plan_);
}

void Output::read() {
    dialect_.line.wait_until([this] { return changed_at_s_ + dialect_.identity.settle_s; });
    dialect_.read_output(plan_);
    dialect_.line.then([this] { judge(dialect_.seen); });
}

std::string Output::discrepancy(const Seen& seen, const Plan& plan) const {
    if (reads_back_wrong(seen.set_v, plan.voltage_v, ratings().voltage_step_v))
        return concat("its voltage is set to ", volts(seen.set_v), ", not ", volts(plan.voltage_v));
    if (reads_back_wrong(seen.set_a, plan.current_a, ratings().current_step_a))
        return concat("its current is set to ", amperes(seen.set_a), ", not ", amperes(plan.current_a));
    return seen.altered;
}

bool Output::is_near(double voltage_v, double setting_v) const {
    return std::abs(voltage_v - setting_v) < 0.005 * setting_v + 2.5 * ratings().voltage_step_v;
}

void Output::explain_stop(const Seen& seen) {
    state_ = State::stopping;
    const bool tapered = plan_.direction == CW_CHARGE && !plan_.only_senses && ratings().own_cutoff_a > 0 &&
                         current_a_ < 1.3 * std::max(ratings().own_cutoff_a, plan_.end_current_a) + error_a();
    const bool has_cutoff = plan_.direction == CW_DISCHARGE && (ratings().capabilities & CW_CAN_END_DISCHARGE) != 0;
    if (!seen.trip.empty()) {
        fail("protection-trip", concat("The instrument's ", seen.trip, " protection has tripped, and switched it off. ",
                                       "Check the battery, its cell count and the leads."));
    } else if (!ratings().may_be_blind && seen.voltage_v < least_battery_v) {
        fail("disconnect",
             "The instrument has lost the battery, and switched itself off. Check the leads and the fuse.");
    } else if (tapered && is_near(terminals_v_, plan_.voltage_v)) {
        ended_charge_at_v_ = plan_.voltage_v;
        host_.log(index_, CW_LOG_INFO,
                  concat("The instrument has ended the charge itself, at ", amperes(current_a_), "."));
    } else if (tapered || (has_cutoff && terminals_v_ < 1.05 * plan_.voltage_v) ||
               (plan_.timer_s > 0 && time_s_ - on_since_s_ > plan_.timer_s - minute_s)) {
        fail("own-cutoff", concat("The instrument's own cut-off or timer has switched it off, at ", volts(terminals_v_),
                                  " and ", amperes(std::abs(current_a_)), "."));
    } else {
        fail("panel-change",
             "The output was switched off at the instrument's front panel, by a protection that it does not name, or "
             "by a restart.");
    }
}

void Output::judge_start(const Seen& seen) {
    if (seen.on) {
        state_ = State::on;
        failed_cycles_ = 0;
        // An instrument that is set and started in one command shows its settings only now.
        if (const std::string wrong = discrepancy(seen, plan_); !wrong.empty())
            fail(faults::setting_refused.code, concat("The instrument did not take a setting: ", wrong, "."));
    } else if (!seen.trip.empty()) {
        explain_stop(seen);
    } else {
        state_ = State::stopping;
        terminals_v_ = known_or(seen.voltage_v, 0);
        current_a_ = 0;
        if (ratings().own_cutoff_a > 0 && plan_.direction == CW_CHARGE &&
            (is_near(terminals_v_, plan_.voltage_v) || is_faint())) {
            explain_stop(seen);
        } else if (++failed_cycles_ >= most_failed_cycles) {
            fail(faults::setting_refused.code,
                 "The instrument does not switch its output on. Check the battery and its leads.");
        }
    }
}

void Output::judge_running(const Seen& seen) {
    if (!seen.on) return explain_stop(seen);
    if (const std::string wrong = discrepancy(seen, plan_); !wrong.empty()) {
        // Some instruments acknowledge nothing, so a setting that is still the old one may have been lost.
        const auto is_ours = [](double read, double now, double before, double step) {
            return !reads_back_wrong(read, now, step) || !reads_back_wrong(read, before, step);
        };
        const bool lost = seen.altered.empty() &&
                          is_ours(seen.set_v, plan_.voltage_v, before_.voltage_v, ratings().voltage_step_v) &&
                          is_ours(seen.set_a, plan_.current_a, before_.current_a, ratings().current_step_a);
        must_rewrite_ = true;
        if (!lost) fail("panel-change", concat("A setting was changed at the instrument's front panel: ", wrong, "."));
        if (++failed_cycles_ >= most_failed_cycles)
            fail(faults::setting_refused.code, concat("The instrument does not take a setting: ", wrong, "."));
        return;
    }
    failed_cycles_ = 0;
    if (plan_.direction == CW_CHARGE && battery_) judge_flow(seen);
}

void Output::judge_flow(const Seen& seen) {
    const bool unregulated = seen.current_a > 3 * error_a() &&
                             seen.current_a < faults::unregulated.threshold * plan_.current_a - error_a() &&
                             seen.voltage_v < 0.98 * plan_.voltage_v - 3 * ratings().voltage_digit_v;
    cycles_unregulated_ = unregulated ? cycles_unregulated_ + 1 : 0;
    if (cycles_unregulated_ >= faults::unregulated.debounce_readings) {
        fail(faults::unregulated.code,
             concat("The supply reads ", volts(seen.voltage_v), " and ", amperes(seen.current_a),
                    ", well below both its settings. Its meter is stuck, or its input is too weak."));
    }
    // A supply with open terminals holds its voltage and gives no current, much like one with a full battery.
    const double telling_a = std::max(10 * error_a(), battery_ ? 0.02 * battery_->capacity_ah : 0);
    const bool same_bounds = plan_.voltage_v >= before_.voltage_v && plan_.current_a > telling_a;
    if (current_a_ > telling_a && same_bounds &&
        seen.current_a < std::max(error_a(), faults::current_collapse.threshold * current_a_)) {
        fail(faults::current_collapse.code,
             concat("The current fell from ", amperes(current_a_),
                    " to nothing at once. The battery is disconnected, or a fuse has blown."));
    }
}

void Output::finish_measuring(const Seen& seen) {
    measuring_ = false;
    if (seen.voltage_v > 1.1 * leads_plan.voltage_v)
        return host_.done(index_, "battery-connected", "A battery is connected. Take it off first.");
    if (seen.current_a < 0.9 * leads_plan.current_a) {
        return host_.done(
            index_, "leads-open",
            concat("Only ", amperes(seen.current_a), " flowed. With no battery there, join the two leads."));
    }
    // Rounded down, since too much compensation is the harmful error.
    lead_ohm_ = std::max(seen.voltage_v - ratings().voltage_digit_v / 2, 0.0) / seen.current_a;
    const std::string text = concat(fixed_text(1e3 * lead_ohm_, 0), "mOhm");
    host_.done(index_, nullptr,
               concat("The leads have ", text, ", which is compensated until the core ends. To keep it, add ",
                      "lead_resistance = \"", text, "\" to the device's configuration."));
}

void Output::judge_stopped(const Seen& seen) {
    if (!seen.on) {
        if (commanded_) state_ = State::off;
        cycles_still_on_ = 0;
        blind_ = ratings().may_be_blind && std::abs(known_or(seen.voltage_v, 0)) < least_battery_v;
    } else if (state_ == State::off) {
        state_ = State::stopping;
        host_.log(index_, CW_LOG_WARNING, "The output was switched on at the front panel, and is switched off again.");
        fail("panel-change", "The output was switched on at the instrument's front panel.");
    } else if (commanded_ && ++cycles_still_on_ >= faults::stays_on.debounce_readings) {
        fail(faults::stays_on.code,
             "The instrument does not switch its output off. Unplug the battery now, and have the instrument checked.");
    }
}

void Output::judge(const Seen& seen) {
    const State was = state_;
    const bool flows = std::abs(seen.current_a) > 10 * error_a();
    const bool should_be_off = was == State::stopping || was == State::off;
    defies_off_ = commanded_ && should_be_off && is_told_off_ && (flows || (seen.on && was == State::stopping));
    if (was == State::starting) {
        judge_start(seen);
    } else if (was == State::on) {
        judge_running(seen);
    } else {
        judge_stopped(seen);
    }
    if (measuring_ && state_ == State::on) finish_measuring(seen);
    terminals_v_ = known_or(seen.voltage_v, 0);
    current_a_ = seen.on || std::abs(seen.current_a) > error_a() ? seen.current_a : 0;
    if (state_ == State::on && plan_.only_senses && !is_known(battery_v_)) {
        // A supply that reads nothing with its output set to 0 V is tried again at a higher voltage. If it then reads
        // its own setting, its terminals are open.
        if (!std::exchange(has_looked_, true) && std::abs(terminals_v_) < least_battery_v) return;
        if (is_near(terminals_v_, plan_.voltage_v)) terminals_v_ = 0;
    }
    has_looked_ = has_looked_ || state_ == State::on;
    // The host takes a sample to show its last command. So none is given while the output is being switched over, or
    // while a setting has yet to be taken.
    const bool as_wanted = (state_ == State::on && failed_cycles_ == 0) || wanted_plan().direction == CW_OFF;
    if (as_wanted) publish(seen);
}

void Output::publish(const Seen& seen) {
    cw_sample sample = sdk::empty_sample;
    double voltage_v = terminals_v_;
    // A meter that reads a little low would keep a program waiting for a voltage that the instrument already holds.
    const bool holds = state_ == State::on && plan_.direction == CW_CHARGE && !plan_.only_senses &&
                       current_a_ < 0.95 * plan_.current_a - error_a();
    const double held_v = holds ? plan_.voltage_v : ended_charge_at_v_;
    if (is_near(voltage_v, held_v)) {
        voltage_v = std::max(voltage_v, held_v);
    } else if (is_known(ended_charge_at_v_) && voltage_v < held_v) {
        fail("own-cutoff", "The instrument has ended the charge at its own cut-off current, before the program did.");
    }
    sample.voltage_v = voltage_v - std::copysign(leads_v(current_a_), current_a_);
    sample.current_a = current_a_;
    sample.temperature_c = seen.temperature_c;
    if (!seen.on) sample.flags = CW_SAMPLE_OFF | (blind_ ? CW_SAMPLE_BLIND : 0);
    if (battery_ && sample.voltage_v > least_battery_v) battery_v_ = sample.voltage_v;
    if (fault_code_ != nullptr) {
        sample.fault_code = fault_code_;
        sample.fault_message = fault_message_.c_str();
        fault_is_told_ = true;
    }
    host_.detail(index_, "output", seen.on ? "on" : "off");
    host_.sample(index_, sample);
}

}  // namespace cellwright::instruments
