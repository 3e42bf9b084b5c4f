#pragma once

#include "plugins/lib/instruments/planning.hpp"

namespace cellwright::instruments {

/// One output, worked in cycles: carry out the latest command, let it settle, read back, measure, and give a sample.
/// So each sample was taken under the command before it.
class Output {
public:
    Output(Dialect& dialect, sdk::DriverHost host, uint32_t index, double lead_ohm)
        : dialect_(dialect), host_(host), index_(index), lead_ohm_(lead_ohm) {}

    /// After the instrument has been identified, perhaps anew.
    void meet();
    void command(const cw_command& command, const cw_battery* battery);
    /// Drives a current through leads that the user has joined. Throws a Refusal.
    void measure_leads();
    /// Adds a cycle's steps to the line.
    void begin_cycle(double time_s);
    /// The command has changed so that the cycle under way is of no use.
    [[nodiscard]] bool is_overtaken() const;
    void abandon_cycle();
    /// It is on, and should not be.
    [[nodiscard]] bool must_go_off() const { return state_ == State::on && wanted_plan().direction != plan_.direction; }
    /// It should be off, and has not been told.
    [[nodiscard]] bool awaits_off() const {
        return must_go_off() || (commanded_ && state_ == State::stopping && !is_told_off_);
    }
    /// Adds the steps that switch it off. Its next cycle confirms that.
    void tell_off();
    /// Has a job, or something that has not been confirmed since.
    [[nodiscard]] bool may_be_on() const { return commanded_ && state_ != State::off; }
    [[nodiscard]] bool is_busy() const { return battery_.has_value() || state_ == State::on; }

private:
    enum class State : uint8_t { stopping, off, starting, on };

    [[nodiscard]] const Ratings& ratings() const { return dialect_.identity.outputs.at(index_); }
    [[nodiscard]] double error_a() const { return 3 * ratings().current_digit_a; }
    [[nodiscard]] double leads_v(double current_a) const;
    [[nodiscard]] Situation situation(const BatterySpec& battery) const;
    [[nodiscard]] bool is_faint() const;
    [[nodiscard]] bool is_below_least() const;
    [[nodiscard]] Plan wanted_plan() const;
    [[nodiscard]] bool is_near(double voltage_v, double setting_v) const;
    /// The first setting that did not read back, or empty.
    [[nodiscard]] std::string discrepancy(const Seen& seen, const Plan& plan) const;

    void start(const Plan& wanted);
    void adjust(const Plan& wanted);
    void mark_change();
    void read();
    void judge(const Seen& seen);
    void judge_start(const Seen& seen);
    void judge_running(const Seen& seen);
    void judge_stopped(const Seen& seen);
    void judge_flow(const Seen& seen);
    void explain_stop(const Seen& seen);
    void finish_measuring(const Seen& seen);
    void publish(const Seen& seen);
    void fail(const char* code, std::string message);

    Dialect& dialect_;
    sdk::DriverHost host_;
    uint32_t index_;
    double lead_ohm_;

    bool commanded_ = false;
    cw_command command_ = sdk::off_command;
    std::optional<BatterySpec> battery_;
    const char* fault_code_ = nullptr;
    std::string fault_message_;
    bool fault_is_told_ = false;
    bool measuring_ = false;

    State state_ = State::stopping;
    Plan plan_;       // That the instrument was last given.
    Plan before_;     // That it had before this cycle.
    Plan cycle_for_;  // That was wanted when this cycle began.
    bool is_told_off_ = false;
    bool defies_off_ = false;  // It was told to go off, and is on or gives current.
    bool must_rewrite_ = false;
    int failed_cycles_ = 0;  // Cycles in a row in which it has not taken a setting, or not gone on.
    int cycles_still_on_ = 0;
    bool blind_ = false;
    bool has_looked_ = false;  // At the battery, in this job.
    int cycles_unregulated_ = 0;
    double ended_charge_at_v_ = unknown;  // Known once its own cut-off current has ended a charge.
    double time_s_ = unknown;
    double on_since_s_ = 0;
    double changed_at_s_ = -infinite;
    double terminals_v_ = 0;
    double current_a_ = 0;
    double battery_v_ = unknown;
    double given_ah_ = 0;
    double rested_s_ = 0;
    double below_least_s_ = 0;
    double faint_s_ = 0;  // For which the command has been too faint for its own cut-off.
};

}  // namespace cellwright::instruments
