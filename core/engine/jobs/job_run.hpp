#pragma once

#include "battery/soc_estimator.hpp"
#include "core/engine/devices/device.hpp"
#include "core/engine/jobs/run_state.hpp"
#include "core/engine/jobs/software_pulses.hpp"
#include "core/engine/plugins/algorithm_instance.hpp"
#include "core/engine/plugins/catalog.hpp"
#include "core/engine/safety/allowances.hpp"
#include "core/engine/safety/clamp.hpp"

namespace cellwright::engine {

/// What a job would like from its supply.
struct PowerDemand {
    double power_w = 0;
    bool whole = false;  ///< Less is of no use.
};

/// One job's control step: supervise, step the algorithm, clamp. It knows nothing of queues or devices.
class JobRun {
public:
    enum class Current : uint8_t { commanded, from_log };

    /// Checks all that can be checked before the start. `job` is new, or one to resume. Throws a Refusal.
    JobRun(Job job, const Catalog& catalog, const Port& port, double now_unix_s, Current current = Current::commanded);
    JobRun(const JobRun&) = delete;
    JobRun& operator=(const JobRun&) = delete;

    void excuse_current(const Reading& reading) { supervisor_.excuse_current(reading); }
    /// The start checks and the first step. Whatever is wrong then ends the job as refused.
    void begin(const Now& now, const Reading& reading, double patience_s = infinite);
    /// Supervises, and asks the algorithm. `collect` must follow. `written` is false if the device has had no command
    /// yet.
    void step(const Now& now, const Port& port, bool written = true);
    /// Clamps the algorithm's answer, or its last one while a worker is late.
    void collect(const Reading& reading, double patience_s = infinite);
    /// Gives the algorithm its last call, in which it may still log, once the job has ended.
    void retire(double patience_s);
    /// The first ending stays.
    void end(Ending ending);
    void set_paused(bool paused);
    /// Throws a Refusal, and then nothing changes.
    void update(const Settings& changes, double now_unix_s, double patience_s = infinite);

    [[nodiscard]] PowerDemand demand() const;
    /// Call after each step on a shared supply. Gives the most that the command can now draw.
    double grant(double power_w);

    [[nodiscard]] cw_command command() const;
    [[nodiscard]] const cw_battery& limits() const { return limits_; }
    [[nodiscard]] const Job& job() const { return job_; }
    [[nodiscard]] bool has_worker() const { return plugin_->remote != nullptr; }
    /// It has passed its start checks.
    [[nodiscard]] bool has_begun() const { return !is_checking(state_) && state_ != RunState::never_began; }
    [[nodiscard]] bool ended() const { return is_over(state_); }
    /// The supervisor kept the latest sample from the algorithm.
    [[nodiscard]] bool suspect() const { return suspect_; }
    /// Current flows or cells bleed.
    [[nodiscard]] bool energised() const;
    /// How long nothing will happen, with the output off.
    [[nodiscard]] double sleep_s() const;
    [[nodiscard]] double record_period_s() const { return wish_.record_period_s; }
    [[nodiscard]] double soc_of(const Reading& reading) const;
    /// How long the whole job would take from this rested reading, or unknown.
    [[nodiscard]] double estimate_s(const Reading& reading) const;

    /// The named series of the device in `reading`, and those of the algorithm.
    [[nodiscard]] SeriesValues series_with(const Reading& reading) const;

    /// What the algorithm has logged and reported since these were last emptied.
    std::vector<Note>& notes() { return algorithm_->notes; }
    std::vector<Result>& new_results() { return new_results_; }

private:
    /// How the exchange with the algorithm stands. Only a worker's answer can be outstanding after `collect`.
    enum class Exchange : uint8_t { answered, outstanding, worker_failed };
    /// What the algorithm wanted in its latest answer.
    struct Wish {
        cw_command command = sdk::off_command;
        bool needs_steady_current = false;
        double wake_at_s = unknown;
        double record_period_s = unknown;
    };

    /// The only place where the state changes. In every state but `checking` and `running`, the command is off.
    void happen(RunEvent event);
    /// Refuses a program that needs a way of working which nothing would end.
    void check_cutoff(const Values& values) const;
    void begin_with(const Now& now, const Reading& reading);
    void lose_link(const Port& port);
    void count(double step_s, const Reading& reading);
    bool supervise(const Reading& reading, const cw_command& applied);
    void run_algorithm(const Now& now, const Reading& reading);
    void record(const cw_output& output);
    void obey(const Reading& reading);
    void fail(const Refusal& refusal);
    [[nodiscard]] double supply_bound_v() const;

    Job job_;
    BatterySpec battery_;
    PluginPointer plugin_;
    cw_battery limits_;
    cw_channel channel_;
    cw_channel offered_;
    Values values_;
    std::unique_ptr<AlgorithmInstance> algorithm_;
    Supervisor supervisor_;
    Allowances allowances_;
    Clamp clamp_;
    SoftwarePulses pulses_;
    SocEstimator soc_;
    Current current_;
    bool attended_;
    RunState state_ = RunState::checking;
    Exchange exchange_ = Exchange::answered;

    double time_s_ = unknown;
    double counted_s_ = unknown;
    Totals device_totals_;
    double voltage_v_ = 0;
    Wish wish_;
    cw_command clamped_ = sdk::off_command;
    cw_command command_ = sdk::off_command;  // After the supply's grant.
    double wanted_in_a_ = 0;
    PowerDemand awaited_power_;  // What it asked for when the supply last withheld power.
    std::vector<Result> new_results_;
    double sighted_at_s_ = unknown;  // The last sample that showed the battery, or the start.
    bool was_told_of_bad_command_ = false;

    // Facts about the latest sample and the latest grant.
    bool has_sample_to_obey_ = false;
    bool suspect_ = false;
    bool short_of_power_ = false;
};

}  // namespace cellwright::engine
