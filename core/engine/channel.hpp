#pragma once

#include "core/engine/jobs/waiting_job.hpp"
#include "core/engine/safety/idle_watch.hpp"

namespace cellwright::engine {

enum class ChannelState : uint8_t { idle, queued, running, faulted, offline };

/// One output: its battery, its running job, its queue and its latched fault. Calls that can be refused throw a
/// Refusal. channel.cpp runs the jobs, and channel_guard.cpp has what keeps it safe between them.
class Channel {
public:
    Channel(ChannelContext& context, Device& device, uint32_t index);

    /// Refuses if no job could be accepted now.
    void check_accepts(const JobRequest& request) const;
    /// Starts the job at once if nothing stands before it. `port_revision` is what it was prepared for.
    void submit(std::unique_ptr<JobRun> run, uint32_t port_revision);
    /// Ends the running job and all that wait. Gives their runs.
    std::vector<std::string> stop();
    /// Ends one job; if it is the running one, all that wait too. Gives their runs.
    std::vector<std::string> stop(const std::string& run);
    void set_paused(bool paused);
    void update(const Settings& changes);
    /// Clears the fault once its cause is gone. With no fault, it clears the jobs that were dropped.
    void acknowledge();
    /// Keeps every waiting job from starting until a person confirms it. `cause` is a sentence.
    void hold(const std::string& cause);
    /// A person says that the held jobs are meant for the battery that is there now. Gives their runs.
    std::vector<std::string> confirm();
    /// Begins one of the driver's actions.
    std::shared_ptr<const ActionResult> act(const std::string& action, const Settings& settings);
    /// Asks a device that works by itself to cease. Null if it does not.
    std::shared_ptr<const ActionResult> stop_device();
    /// Control was lost. The job ends, or waits to resume if it was started with that option.
    void interrupt(const std::string& cause);
    /// Code failed in a way that nobody foresaw. Ends every job, and latches a fault.
    void break_down(const std::string& cause);

    // The control step, in this order.
    void step(double step_s);
    void collect();
    void write();
    void publish();

    [[nodiscard]] SavedChannel save() const;
    void restore(SavedChannel saved);

    [[nodiscard]] const std::string& name() const { return name_; }
    /// From 0.
    [[nodiscard]] uint32_t index() const { return index_; }
    [[nodiscard]] Device& device() const { return device_; }
    [[nodiscard]] const Port& port() const { return port_; }
    [[nodiscard]] ChannelState state() const;
    [[nodiscard]] JobRun* run() const { return run_.get(); }
    [[nodiscard]] const std::deque<WaitingJob>& queue() const { return queue_; }
    [[nodiscard]] const std::optional<Job>& last_job() const { return last_; }
    /// The jobs that waited and never ran, although nobody stopped them. The next start clears them.
    [[nodiscard]] const std::vector<Job>& dropped_jobs() const { return dropped_; }
    [[nodiscard]] const std::optional<LatchedFault>& fault() const { return fault_; }
    [[nodiscard]] const Connection& connection() const { return connection_; }
    [[nodiscard]] const IdleWatch& watch() const { return watch_; }
    /// Its device has left the configuration, and nothing of it needs a person any more.
    [[nodiscard]] bool is_spent() const { return device_.is_missing() && !fault_ && queue_.empty(); }
    /// Why the device would take no job, or empty.
    [[nodiscard]] std::string obstacle() const;
    /// How long nothing will happen here, with the output off.
    [[nodiscard]] double sleep_s() const;

    void emit(const Event& event);

private:
    JobRun& running();
    void start_next();
    /// Tells the connection of a job that has passed its start checks.
    void note_beginning();
    void announce_start();
    void announce_progress();
    Job take_running_job();
    void finish();
    void close(Job job);
    void drop(const Job& job);
    void cancel(Job job, const std::string& message, bool by_user);
    void cancel_queue(const std::string& message, bool by_user);
    void interrupt_job(Job job, const std::string& cause);

    void follow_connection();
    /// Has a device that is blind while it is off measure once, so that a waiting job knows its battery.
    void look_at_battery(const cw_battery& battery);
    [[nodiscard]] bool is_looking() const;
    [[nodiscard]] Activity activity() const;
    void watch_between_jobs();
    void raise(const Alarm& alarm);
    /// Its device answers, and does not have it.
    [[nodiscard]] bool is_lacking() const { return port_.revision == 0 && device_.port(0).online(); }
    /// What still shows the latched fault's cause, or empty.
    [[nodiscard]] std::string lasting_cause(const LatchedFault& fault) const;

    ChannelContext& context_;
    Device& device_;
    uint32_t index_;
    const Port& port_;
    std::string name_;
    std::unique_ptr<JobRun> run_;
    std::deque<WaitingJob> queue_;
    std::optional<Job> last_;
    std::vector<Job> dropped_;
    std::optional<LatchedFault> fault_;
    Connection connection_;
    IdleWatch watch_;
    std::shared_ptr<const ActionResult> action_result_;  // One that began with no battery in sight.
    std::vector<std::string> raised_codes_;              // Of the alarms that stand.
    cw_battery looked_at_{};
    double look_until_s_ = -infinite;
    double told_to_stop_at_s_ = -infinite;
    Persistence is_gone_;

    bool online_ = false;
    bool written_ = false;     // False from a start between two periods until the next write.
    bool run_waited_ = false;  // The running job came from the queue.
    bool run_has_begun_ = false;
    double free_since_s_ = -infinite;
    double planned_at_s_ = -infinite;
    double lively_until_s_ = -infinite;
    double recorded_at_s_ = -infinite;
    double stored_v_ = unknown;  // The battery's voltage when that last asked for the state to be saved.
    double stored_at_s_ = -infinite;
    std::string announced_phase_;
    uint32_t announced_step_ = 0;
};

}  // namespace cellwright::engine
