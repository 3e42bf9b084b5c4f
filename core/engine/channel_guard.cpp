// What keeps a channel safe between jobs: whose battery it has, its alarms, and what outlasts a restart.

#include "core/engine/channel.hpp"

namespace cellwright::engine {

void Channel::follow_connection() {
    using Change = Connection::Change;
    const uint64_t number = connection_.number();
    const Change change = connection_.observe(context_.now.time_s, port_, run_has_begun_);
    if (change == Change::none) {
        // A restart compares the battery with this voltage. A running job's progress is saved anyway.
        const double voltage_v = connection_.record().voltage_v;
        const bool matters = !run_ && (last_ || !queue_.empty()) && is_known(voltage_v);
        const bool has_moved = !(std::abs(voltage_v - stored_v_) < 0.01 + 0.003 * std::abs(voltage_v));
        if (!matters || !has_moved || context_.now.time_s - stored_at_s_ < minute_s) return;
        stored_v_ = voltage_v;
        stored_at_s_ = context_.now.time_s;
        ++context_.revision;
        return;
    }
    const char* code = "replaced";
    const char* news = "The battery does not read like the one that was there before.";
    if (change == Change::plugged) std::tie(code, news) = std::tuple("plugged", "A battery was plugged in.");
    if (change == Change::unplugged) std::tie(code, news) = std::tuple("unplugged", "The battery was unplugged.");
    emit({.kind = EventKind::connection, .code = code, .message = news});
    if (connection_.number() == number) return;
    // A device that is blind while it is off shows the battery only now, when the job has left the queue.
    if (run_ && run_waited_ && change == Change::replaced)
        run_->end(
            {Outcome::refused, "another-battery", concat(news, " Start the job anew if it is meant for this one.")});
    hold(news);
}

void Channel::hold(const std::string& cause) {
    for (WaitingJob& waiting : queue_) {
        if (!waiting.job.held.empty()) continue;
        waiting.job.held = cause;
        waiting.confirmed = false;
        emit({.kind = EventKind::held,
              .job = &waiting.job,
              .level = CW_LOG_WARNING,
              .message = concat(cause, " The job waits until a person confirms it.")});
    }
}

std::vector<std::string> Channel::confirm() {
    const auto is_held = [](const WaitingJob& waiting) { return !waiting.job.held.empty(); };
    if (std::ranges::none_of(queue_, is_held)) throw Refusal("no-job", name_, " has no job that is held.");
    if (!port_.online()) throw Refusal("channel-offline", name_, " is offline. ", obstacle());
    if (connection_.presence() == Presence::empty)
        throw Refusal("no-battery", name_,
                      " has no battery. Plug in the one that the job is for, and confirm it then.");
    connection_.claim();
    std::vector<std::string> runs;
    for (WaitingJob& waiting : queue_) {
        if (!is_held(waiting)) continue;
        waiting.job.held.clear();
        waiting.confirmed = true;
        // It keeps its own copy of the job.
        waiting.prepared.reset();
        waiting.preparation.reset();
        runs.push_back(waiting.job.request.run);
        emit({.kind = EventKind::queued, .job = &waiting.job, .code = "confirmed", .message = "Confirmed."});
    }
    return runs;
}

void Channel::look_at_battery(const cw_battery& battery) {
    if (!port_.reading.blind) return;
    looked_at_ = battery;
    look_until_s_ = context_.now.time_s + port_.about.pause_s;
}

bool Channel::is_looking() const {
    return context_.now.time_s < look_until_s_ && !run_ && !queue_.empty() && !fault_ && !context_.shut_down;
}

Activity Channel::activity() const {
    if (run_) return run_->job().status.state == JobState::running ? Activity::driving : Activity::measuring;
    if (is_looking()) return Activity::measuring;
    return action_result_ && !action_result_->finished && !fault_ ? Activity::acting : Activity::none;
}

void Channel::watch_between_jobs() {
    constexpr double announcing_s = 2;
    constexpr double stop_again_s = 5;
    const double time_s = context_.now.time_s;
    if (port_.fresh && !port_.reading.blind) look_until_s_ = -infinite;
    if (!queue_.empty() && is_gone_.held(is_lacking(), time_s, announcing_s))
        hold("Its device no longer had this channel.");

    const bool was_off = watch_.output_is_off();
    watch_.watch(time_s, activity(), port_, connection_);
    if (watch_.output_is_off() != was_off && !sdk::can(port_.about, CW_CAN_EXPIRE) && !run_) ++context_.revision;
    const Alarm* first = watch_.alarm();
    if (first == nullptr) return raised_codes_.clear();
    if (run_) return run_->end({Outcome::fault, first->code, first->message});
    for (const Alarm* alarm : {watch_.output_alarm(), watch_.battery_alarm()}) {
        if (alarm != nullptr && std::ranges::find(raised_codes_, alarm->code) == raised_codes_.end()) raise(*alarm);
    }
    if (time_s - told_to_stop_at_s_ >= stop_again_s && stop_device()) told_to_stop_at_s_ = time_s;
}

void Channel::raise(const Alarm& alarm) {
    raised_codes_.push_back(alarm.code);
    if (!fault_) {
        const bool follows_job = last_ && !connection_.was_unplugged();
        fault_ = {alarm.code, alarm.message, follows_job ? last_->request.run : "", context_.now.unix_s};
    } else if (fault_->code != alarm.code && fault_->message.find(alarm.message) == std::string::npos) {
        // The first cause stays, and whoever reads only the fault still learns what to do.
        fault_->message += " " + alarm.message;
    }
    emit({.kind = EventKind::alarm, .level = CW_LOG_ERROR, .code = alarm.code, .message = alarm.message});
    cancel_queue("Cancelled, because the channel has a fault.", false);
}

void Channel::break_down(const std::string& cause) {
    const Alarm failure{"internal-error", concat("Cellwright or a plugin failed on this channel: ", cause,
                                                 ". Its output is switched off. Please report this.")};
    if (run_) {
        Job job = take_running_job();
        job.status.ending = {Outcome::fault, failure.code, failure.message};
        close(std::move(job));
    } else if (!fault_) {
        raise(failure);
    }
}

std::string Channel::lasting_cause(const LatchedFault& fault) const {
    if (const Alarm* alarm = watch_.alarm()) return alarm->message;
    if (!watch_.output_is_off()) return "The output has not been seen to be off yet.";
    const Reading& reading = port_.reading;
    if (reading.fault_code == fault.code) return reading.fault_message;
    const std::optional<BatterySpec>& battery = connection_.battery();
    if (!battery || connection_.presence() != Presence::battery) return "";
    const std::optional<Finding> found = Supervisor(*battery, port_.about, false).watch(reading, sdk::off_command);
    return found && found->code == fault.code ? found->message : "";
}

void Channel::acknowledge() {
    if (!fault_) {
        if (!std::exchange(dropped_, {}).empty()) ++context_.revision;
        return;
    }
    // A channel that its device no longer has would otherwise keep its fault for good.
    if (device_.is_missing() || is_lacking()) {
        watch_.forget();
    } else if (!port_.online()) {
        throw Refusal("channel-offline", name_,
                      " is offline, so its fault stays. Acknowledge it once the device answers.");
    } else if (const std::string cause = lasting_cause(*fault_); !cause.empty()) {
        throw Refusal("cause-remains", "The cause is still there, so the fault of ", name_, " stays. ", cause);
    }
    const std::string code = fault_->code;
    fault_.reset();
    raised_codes_.clear();
    emit({.kind = EventKind::acknowledged, .code = code, .message = "The fault was acknowledged."});
}

SavedChannel Channel::save() const {
    const bool has_no_lease = !sdk::can(port_.about, CW_CAN_EXPIRE) && (port_.revision == 0 || port_.can_drive());
    SavedChannel saved{.name = name_,
                       .fault = fault_,
                       .last = last_,
                       .dropped = dropped_,
                       .connection = connection_.record(),
                       .may_be_on = has_no_lease && (run_ || !watch_.output_is_off())};
    if (run_) saved.running = run_->job();
    for (const WaitingJob& waiting : queue_) saved.queue.push_back(waiting.job);
    return saved;
}

void Channel::restore(SavedChannel saved) {
    fault_ = std::move(saved.fault);
    last_ = std::move(saved.last);
    dropped_ = std::move(saved.dropped);
    connection_.restore(std::move(saved.connection));
    constexpr double identification_s = 12;
    if (saved.may_be_on && !device_.is_missing()) watch_.expect_off(context_.now.time_s, identification_s);
    for (Job& job : saved.queue) queue_.push_back({std::move(job)});
    free_since_s_ = context_.now.time_s;
    if (saved.running && saved.running->status.ending) {
        close(std::move(*saved.running));
    } else if (saved.running) {
        interrupt_job(std::move(*saved.running), "The controller restarted");
    }
    if (device_.is_missing()) hold("Its channel was missing from the configuration.");
}

}  // namespace cellwright::engine
