#include "core/engine/channel.hpp"

#include "battery/moment.hpp"
#include "battery/quantity.hpp"

namespace cellwright::engine {
namespace {

// By then every lease has run out, and the output is off whatever the job believes.
constexpr double longest_gap_s = 1.5;
// Lets the last job's current cease, and the device forget its faults, before the next one's start checks.
constexpr double settle_s = 2;
constexpr size_t longest_queue = 1000;

}  // namespace

Channel::Channel(ChannelContext& context, Device& device, uint32_t index)
    : context_(context),
      device_(device),
      index_(index),
      port_(device.port(index)),
      name_(concat(device.name(), "/", index + 1)),
      watch_(device.power_ports(index)) {}

ChannelState Channel::state() const {
    if (fault_) return ChannelState::faulted;
    if (run_) return ChannelState::running;
    if (!port_.online()) return ChannelState::offline;
    return queue_.empty() ? ChannelState::idle : ChannelState::queued;
}

void Channel::emit(const Event& event) {
    if (changes_saved_state(event.kind)) ++context_.revision;
    context_.observer.on_event(context_.now, *this, event);
}

std::string Channel::obstacle() const {
    if (!port_.online()) return device_.failure().empty() ? "Check the device's cable and supply." : device_.failure();
    if (!port_.reading.busy.empty()) return port_.reading.busy;
    return run_ || port_.reading.fault_code.empty() ? "" : port_.reading.fault_message;
}

void Channel::check_accepts(const JobRequest& request) const {
    if (fault_) {
        throw Refusal("channel-faulted", name_, " has a fault that nobody has acknowledged: ", fault_->message,
                      " Once it is mended, run: cellwright ack ", name_);
    }
    if (!port_.online()) throw Refusal("channel-offline", name_, " is offline. ", obstacle());
    if (!port_.reading.busy.empty())
        throw Refusal("channel-busy", name_, " is busy. ", obstacle(), " To end that, run: cellwright stop ", name_);
    if (!run_ && !queue_.empty() && !queue_.front().job.held.empty() && !request.queue) {
        throw Refusal("channel-busy", name_, " holds run ", queue_.front().job.request.run, ". ",
                      queue_.front().job.held, " Confirm that job, or stop it.");
    }
    if (!request.queue && (run_ || !queue_.empty())) {
        throw Refusal("channel-busy", name_, " is busy with run ",
                      (run_ ? run_->job() : queue_.front().job).request.run,
                      ". Stop that, or queue this job behind it.");
    }
    if (queue_.size() >= longest_queue)
        throw Refusal("channel-busy", name_, " already has ", longest_queue, " jobs waiting.");
}

void Channel::submit(std::unique_ptr<JobRun> run, uint32_t port_revision) {
    WaitingJob waiting{run->job(), std::move(run), port_revision};
    check_accepts(waiting.job.request);
    if (port_revision != port_.revision) throw Refusal("channel-offline", name_, " has just changed. Try again.");
    device_.check(index_, waiting.prepared->limits());
    waiting.plan(port_.reading);
    if (!run_ && queue_.empty()) connection_.claim();
    if (run_ || !queue_.empty() || waiting.starts_at_unix_s > context_.now.unix_s) {
        // Only the next job keeps a worker.
        if (!queue_.empty() && waiting.prepared->has_worker()) waiting.prepared.reset();
        if (!run_ && queue_.empty()) look_at_battery(waiting.prepared->limits());
        queue_.push_back(std::move(waiting));
        dropped_.clear();
        emit({.kind = EventKind::queued, .job = &queue_.back().job, .message = "Queued."});
        return;
    }
    // The last job has been stopped, but the sample that shows so may not have come yet.
    if (context_.now.time_s - free_since_s_ < settle_s) waiting.prepared->excuse_current(port_.reading);
    waiting.prepared->begin(context_.now, port_.reading, context_.patience_s);
    const std::optional<Ending>& ending = waiting.prepared->job().status.ending;
    if (ending && ending->outcome == Outcome::refused) throw Refusal(ending->reason, ending->message);
    run_ = std::move(waiting.prepared);
    written_ = run_waited_ = false;
    dropped_.clear();
    announce_start();
}

void Channel::announce_start() {
    const Job& job = run_->job();
    const bool resumed = job.status.elapsed_s > 0;
    emit({.kind = resumed ? EventKind::resumed : EventKind::started,
          .job = &job,
          .message =
              concat(resumed ? "Resumed " : "Started ", job.request.program.name, " on ", job.request.battery, ".")});
    announced_step_ = 0;
    note_beginning();
    const double late_s = context_.now.unix_s + job.status.time_left_s - job.request.ready_by_unix_s;
    if (late_s > 0) {
        run_->notes().push_back({CW_LOG_WARNING, concat("The job will be ready about ", duration(late_s), " after ",
                                                        format_moment(job.request.ready_by_unix_s), ".")});
    }
}

void Channel::note_beginning() {
    if (!run_ || run_has_begun_ || !run_->has_begun()) return;
    run_has_begun_ = true;
    connection_.begin_job(run_->job().request.battery);
}

void Channel::start_next() {
    const Now& now = context_.now;
    if (!port_.fresh || !port_.reading.busy.empty() || !queue_.front().job.held.empty()) return;
    if (!watch_.is_calm() || (connection_.presence() == Presence::battery && !connection_.has_settled())) return;
    if (now.time_s - free_since_s_ < settle_s || now.time_s - planned_at_s_ < 1) return;
    planned_at_s_ = now.time_s;
    WaitingJob& next = queue_.front();
    try {
        if (!next.prepare(context_, device_, index_)) return;
    } catch (const Refusal& refusal) {
        Job job = std::move(next.job);
        queue_.pop_front();
        job.status.ending = {Outcome::refused, refusal.code(), refusal.what()};
        drop(job);
        close(std::move(job));
        return;
    }
    next.plan(port_.reading);
    if (next.starts_at_unix_s > now.unix_s) return;
    if (context_.forgetful && !next.confirmed) return hold("Its start could not have been stored.");
    run_ = std::move(next.prepared);
    run_waited_ = true;
    queue_.pop_front();
    run_->begin(now, port_.reading, std::isfinite(context_.patience_s) ? 0 : infinite);
    const std::optional<Ending>& ending = run_->job().status.ending;
    if (!ending || ending->outcome != Outcome::refused) announce_start();
}

void Channel::step(double step_s) {
    if (std::exchange(online_, port_.online()) != port_.online()) {
        emit({.kind = online_ ? EventKind::online : EventKind::offline, .message = online_ ? "Online." : "Offline."});
    }
    follow_connection();
    watch_between_jobs();
    if (run_ && run_->energised() && step_s > std::max(longest_gap_s, 3 * port_.about.period_s)) {
        interrupt(concat("The controller stood still for ", duration(step_s)));
    }
    if (run_) {
        run_->step(context_.now, port_, written_);
        // While the job is still in the processor's cache.
        if (!run_->has_worker()) collect();
    } else if (!queue_.empty() && !fault_ && !context_.shut_down) {
        start_next();
    }
}

void Channel::collect() {
    if (run_) run_->collect(port_.reading, context_.patience_s);
    note_beginning();
}

void Channel::write() {
    written_ = true;
    const bool live = run_ && !run_->ended();
    if (live) return device_.command(index_, run_->command(), &run_->limits());
    device_.command(index_, sdk::off_command, is_looking() ? &looked_at_ : nullptr);
}

void Channel::publish() {
    constexpr double sparse_period_s = 5;
    constexpr double relaxation_s = 30;
    const double time_s = context_.now.time_s;
    if (run_) announce_progress();
    if (port_.fresh) {
        if (run_ && run_->energised()) lively_until_s_ = time_s + relaxation_s;
        double period_s = time_s < lively_until_s_ ? 0 : sparse_period_s;
        if (run_) period_s = run_->suspect() || run_->ended() ? 0 : known_or(run_->record_period_s(), period_s);
        const bool notable = time_s - recorded_at_s_ >= period_s - 1e-6;
        if (notable) recorded_at_s_ = time_s;
        context_.observer.on_sample(context_.now, *this, notable);
    }
    if (run_ && run_->ended()) finish();
}

void Channel::announce_progress() {
    const Job& job = run_->job();
    for (Note& note : std::exchange(run_->notes(), {})) {
        emit({.kind = EventKind::log,
              .job = &job,
              .level = note.level,
              .code = note.code,
              .message = std::move(note.message)});
    }
    if (!run_->new_results().empty()) {
        emit({.kind = EventKind::result,
              .job = &job,
              .message = "Measured.",
              .results = std::exchange(run_->new_results(), {})});
    }
    if (run_->ended() || (job.status.step == announced_step_ && job.status.phase == announced_phase_)) return;
    announced_step_ = job.status.step;
    announced_phase_ = job.status.phase;
    recorded_at_s_ = -infinite;
    emit({.kind = EventKind::phase,
          .job = &job,
          .code = announced_phase_,
          .message = concat("Step ", announced_step_, ": ", announced_phase_, ".")});
}

Job Channel::take_running_job() {
    Job job = run_->job();
    run_.reset();
    run_has_begun_ = false;
    watch_.expect_off(context_.now.time_s);
    free_since_s_ = context_.now.time_s;
    return job;
}

void Channel::finish() {
    if (run_->has_worker()) {
        // Stopping a rack may end many at once.
        constexpr double longest_farewell_s = 0.002;
        run_->retire(std::isfinite(context_.patience_s) ? longest_farewell_s : infinite);
        announce_progress();
    }
    Job job = take_running_job();
    if (run_waited_ && job.status.ending && job.status.ending->outcome == Outcome::refused) drop(job);
    close(std::move(job));
}

void Channel::close(Job job) {
    job.status.state = JobState::ended;
    job.request.program.file_text = nullptr;
    const Job& closed = last_.emplace(std::move(job));
    connection_.end_job();
    const Ending ending = closed.status.ending.value_or(Ending{});
    if (ending.outcome == Outcome::fault)
        fault_ = {ending.reason, ending.message, closed.request.run, context_.now.unix_s};
    const bool well = ending.outcome == Outcome::completed || ending.outcome == Outcome::aborted;
    emit({.kind = EventKind::ended,
          .job = &closed,
          .level = static_cast<uint32_t>(well ? CW_LOG_INFO : CW_LOG_ERROR),
          .code = ending.reason,
          .message = ending.message});
    // The next job counted on what this one was to leave.
    if (ending.outcome != Outcome::completed && ending.outcome != Outcome::interrupted) {
        cancel_queue(concat("Cancelled, because the job before it ended as ", name_of(ending.outcome), "."),
                     ending.outcome == Outcome::aborted);
    }
}

void Channel::drop(const Job& job) {
    constexpr size_t most_kept = 20;
    if (dropped_.size() == most_kept) return;
    Job& kept = dropped_.emplace_back(job);
    kept.status.state = JobState::ended;
    kept.request.program.file_text = nullptr;
}

void Channel::cancel(Job job, const std::string& message, bool by_user) {
    job.status.state = JobState::ended;
    job.status.ending = {Outcome::aborted, "cancelled", message};
    job.held.clear();
    if (!by_user) drop(job);
    emit({.kind = EventKind::ended, .job = &job, .code = "cancelled", .message = message});
}

void Channel::cancel_queue(const std::string& message, bool by_user) {
    for (WaitingJob& waiting : std::exchange(queue_, {})) cancel(std::move(waiting.job), message, by_user);
}

std::vector<std::string> Channel::stop() {
    std::vector<std::string> runs;
    if (run_) runs.push_back(run_->job().request.run);
    for (const WaitingJob& waiting : queue_) runs.push_back(waiting.job.request.run);
    if (run_) {
        run_->end({Outcome::aborted, "stopped", "Stopped by the user."});
        write();
        finish();
    }
    cancel_queue("Cancelled by the user.", true);
    return runs;
}

std::vector<std::string> Channel::stop(const std::string& run) {
    if (run_ && run_->job().request.run == run) return stop();
    const auto found =
        std::ranges::find_if(queue_, [&](const WaitingJob& waiting) { return waiting.job.request.run == run; });
    if (found == queue_.end())
        throw Refusal("unknown-run", name_, " has no run ", quote(run), " that is running or waiting.");
    Job job = std::move(found->job);
    queue_.erase(found);
    cancel(std::move(job), "Cancelled by the user.", true);
    return {run};
}

JobRun& Channel::running() {
    if (!run_ || run_->ended()) throw Refusal("no-job", name_, " has no running job.");
    return *run_;
}

void Channel::set_paused(bool paused) {
    if (running().job().paused == paused) return;
    run_->set_paused(paused);
    emit({.kind = paused ? EventKind::paused : EventKind::resumed,
          .job = &run_->job(),
          .message = paused ? "Paused." : "Resumed."});
}

void Channel::update(const Settings& changes) {
    running().update(changes, context_.now.unix_s, context_.patience_s);
    emit({.kind = EventKind::updated, .job = &run_->job(), .message = "Parameters changed."});
}

std::shared_ptr<const ActionResult> Channel::act(const std::string& action, const Settings& settings) {
    std::shared_ptr<const ActionResult> action_result = device_.act(index_, action, settings, context_.now.unix_s);
    if (connection_.presence() != Presence::battery) action_result_ = action_result;
    return action_result;
}

std::shared_ptr<const ActionResult> Channel::stop_device() {
    if (port_.reading.busy.empty()) return nullptr;
    try {
        return act("stop", {});
    } catch (const Refusal& refusal) {
        return std::make_shared<ActionResult>(ActionResult{0, true, refusal.code(), refusal.what()});
    }
}

void Channel::interrupt(const std::string& cause) {
    if (run_ && run_->ended()) finish();
    if (run_) interrupt_job(take_running_job(), cause);
}

void Channel::interrupt_job(Job job, const std::string& cause) {
    const bool resumes = job.request.resume_after_restart && !job.checkpoint.empty();
    const std::string message = concat(cause, ". The job was interrupted",
                                       resumes ? ", and resumes if the battery passes the start checks." : ".");
    if (!resumes) {
        job.status.ending = {Outcome::interrupted, "interrupted", message};
        close(std::move(job));
        return;
    }
    job.status.state = JobState::queued;
    queue_.push_front({std::move(job)});
    emit({.kind = EventKind::queued,
          .job = &queue_.front().job,
          .level = CW_LOG_WARNING,
          .code = "interrupted",
          .message = message});
}

double Channel::sleep_s() const {
    if (!port_.fresh) return 0;
    if (run_) return run_->sleep_s();
    if (is_looking() || (!watch_.is_calm() && watch_.alarm() == nullptr)) return 0;
    if (queue_.empty() || fault_ || !queue_.front().job.held.empty()) return infinite;
    return std::max(known_or(queue_.front().starts_at_unix_s - context_.now.unix_s, 0), 0.0);
}

}  // namespace cellwright::engine
