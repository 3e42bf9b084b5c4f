#pragma once

#include <map>

#include "core/engine/safety/hidden_faults.hpp"
#include "core/engine/safety/response_watch.hpp"
#include "core/engine/safety/skew_watch.hpp"

namespace cellwright::engine {

/// The highest value that was added lately. It remembers for at least `span_s`, and for at most twice that.
class RecentPeak {
public:
    explicit RecentPeak(double span_s) : span_s_(span_s) {}

    void add(double time_s, double value) {
        if (time_s - began_s_ >= span_s_) {
            older_ = std::exchange(newer_, 0);
            began_s_ = time_s;
        }
        newer_ = std::max(newer_, value);
    }
    [[nodiscard]] double value() const { return std::max(older_, newer_); }

private:
    double span_s_;
    double began_s_ = -infinite;
    double older_ = 0;
    double newer_ = 0;
};

/// The most current that a command may drive into and out of the battery, both as magnitudes.
struct Reach {
    double in_a = 0;
    double out_a = 0;
};
Reach reach_of(const cw_command& command);

/// Judges each sample before the algorithm may see it.
class Supervisor {
public:
    /// With `commands_current` false the current comes from a log, and is not compared with the command.
    Supervisor(const BatterySpec& battery, const cw_channel& channel, bool commands_current);

    /// `applied` is the command under which the sample was taken. Gives what is wrong with it, if anything.
    std::optional<Finding> watch(const Reading& reading, const cw_command& applied);
    /// Takes this reading's current as one that was commanded a moment ago.
    void excuse_current(const Reading& reading) {
        in_a_.add(reading.time_s, reading.current_a);
        out_a_.add(reading.time_s, -reading.current_a);
    }
    /// The latest finding has outlasted its debounce.
    [[nodiscard]] bool confirmed() const { return confirmed_; }
    [[nodiscard]] bool doubtful() const { return repeats_.doubtful(); }
    /// Finite while the supervisor tests a reading by dipping the current to this.
    [[nodiscard]] double dipped_a() const { return response_.dipped_a(); }

private:
    std::optional<Finding> diagnose(const Reading& reading, const cw_command& applied);
    [[nodiscard]] std::optional<Finding> diagnose_temperature(const Reading& reading) const;
    [[nodiscard]] std::optional<Finding> diagnose_current(const Reading& reading) const;
    [[nodiscard]] std::optional<Finding> diagnose_voltage(const Reading& reading) const;
    [[nodiscard]] std::optional<Finding> diagnose_flow(const Reading& reading, const cw_command& applied) const;

    const BatterySpec& battery_;
    const cw_channel& channel_;
    bool commands_current_;
    Reading trusted_;
    RecentPeak in_a_;
    RecentPeak out_a_;
    double applied_a_ = 0;
    double stepped_at_s_ = -infinite;  // The first sample after the last large change of the command.
    RepeatWatch repeats_;
    ResponseWatch response_;
    LeakWatch leak_;
    SkewWatch skew_;
    bool probe_has_only_read_zero_ = true;
    // Signs with the same code and severity add up, since a loose contact shows now one and now another.
    std::map<std::pair<std::string_view, faults::Severity>, double> suspicion_s_;
    bool confirmed_ = false;
};

}  // namespace cellwright::engine
