#pragma once

#include "battery/voltage_limiter.hpp"
#include "core/engine/safety/supervisor.hpp"

namespace cellwright::engine {

/// Says what is wrong with the form of a command, or gives null. `offered` is the channel as the algorithm sees it.
const char* malformed(const cw_command& command, const cw_channel& offered);

/// Cuts a well-formed command down to what battery and channel allow at this moment.
class Clamp {
public:
    /// How far inside the envelope a cell's voltage is held.
    static constexpr double margin_v = 0.025;

    struct Conditions {
        double most_charge_a = infinite;
        bool steady = false;  ///< The current is not to be eased off for heat.
        bool may_rise = true;
    };

    Clamp(const BatterySpec& battery, const cw_channel& channel);

    /// For each trusted sample.
    void observe(const Reading& reading);
    cw_command apply(const cw_command& wanted, const Reading& reading, const Conditions& conditions);

    /// Of the last command.
    [[nodiscard]] bool throttled() const { return throttled_; }
    [[nodiscard]] bool at_voltage_limit() const { return at_voltage_limit_; }

private:
    [[nodiscard]] double allowed_a(double sign, bool pulsed, const Reading& reading,
                                   const Conditions& conditions) const;
    [[nodiscard]] double bound_v(const cw_command& wanted, const Reading& reading) const;
    /// To no more current than the last command's. It lasts a sample or two, so it does not count as throttling.
    void hold_back(cw_command& command) const;
    void guard_bleeders(cw_command& command, const Reading& reading) const;

    const BatterySpec& battery_;
    const cw_channel& channel_;
    VoltageLimiter ceiling_;
    VoltageLimiter floor_;
    VoltageLimiter terminals_up_;  // These two stand in for a device that cannot regulate its voltage.
    VoltageLimiter terminals_down_;
    Reach last_;
    bool throttled_ = false;
    bool at_voltage_limit_ = false;
};

}  // namespace cellwright::engine
