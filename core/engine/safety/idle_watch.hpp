#pragma once

#include "core/engine/connection.hpp"
#include "core/engine/safety/alarm.hpp"

namespace cellwright::engine {

/// What a channel is doing with its battery.
enum class Activity : uint8_t {
    none,
    measuring,  ///< A paused job, or a look at the battery. An output may be on, but no current is wanted.
    driving,    ///< A job's supervisor is in charge.
    acting,     ///< One of the driver's actions may drive a current through joined leads.
};

/// Watches what no job's supervisor does: that outputs which should be off are, and that a battery at rest stays
/// within its limits.
class IdleWatch {
public:
    /// `power_ports` are those that can pass current to the channel's battery. They outlive this.
    explicit IdleWatch(const std::vector<const Port*>& power_ports);

    /// Once a period. `port` is the channel's own.
    void watch(double time_s, Activity activity, const Port& port, const Connection& connection);
    /// Every output has to be seen off from now on. It may be silent for `grace_s` longer than usual.
    void expect_off(double time_s, double grace_s = 0);
    /// For a channel that no longer exists.
    void forget();

    /// Null if all is well.
    [[nodiscard]] const Alarm* alarm() const { return output_alarm() != nullptr ? output_alarm() : battery_alarm(); }
    [[nodiscard]] const Alarm* output_alarm() const;
    [[nodiscard]] const Alarm* battery_alarm() const { return battery_alarm_ ? &*battery_alarm_ : nullptr; }
    /// The latest readings since the last job showed so, or the leases have run out.
    [[nodiscard]] bool output_is_off() const;
    /// Nothing is wrong, or on its way to an alarm.
    [[nodiscard]] bool is_calm() const;

private:
    struct Output {
        const Port* port;
        bool may_be_on = false;
        double heard_at_s = 0;  // The last reading, or the last moment at which it might rightly be on.
        Debounce doubt;
        std::optional<Alarm> alarm;
    };
    /// The temperature once a minute.
    class Warming {
    public:
        /// Gives the rise of a battery that is heating by itself, or 0.
        double rise_k(double time_s, double temperature_c);

    private:
        std::deque<double> minutes_c_;
        double noted_at_s_ = -infinite;
    };

    static void watch_silence(double time_s, Output& output);
    static void watch_output(double time_s, bool may_measure, Output& output);
    void watch_battery(double time_s, const Port& port, const Connection& connection);
    std::optional<Alarm> diagnose_heat(double time_s, const Port& port, const Connection& connection);

    std::vector<Output> outputs_;
    Debounce battery_doubt_;
    Warming warming_;
    std::optional<Alarm> battery_alarm_;
};

}  // namespace cellwright::engine
