#pragma once

// What differs between instruments. Instrument decides what to do and when, and a Dialect says it in their words.

#include "plugins/lib/instruments/line.hpp"

namespace cellwright::instruments {

inline constexpr const char* found_on_message = "The output was found on, and is switched off.";

inline constexpr const char* back_feed_caution =
    "A battery can feed current back into this supply while it is off or unpowered, and may damage it. Put a fuse in "
    "the lead, switch the supply on before you connect the battery, and take the battery off first.";

/// One output's abilities.
struct Ratings {
    uint32_t capabilities = 0;
    double max_voltage_v = 0;
    double max_charge_v = infinite;  ///< If that is less.
    double max_charge_a = 0;
    double max_discharge_a = 0;
    double max_power_w = infinite;
    double voltage_step_v = 0.01;  ///< Of a setting.
    double current_step_a = 0.001;
    double voltage_digit_v = 0.01;  ///< Of a reading.
    double current_digit_a = 0.001;
    double least_a = 0;          ///< The lowest current setting.
    double own_cutoff_a = 0;     ///< Below this it may end a charge by itself.
    double longest_timer_s = 0;  ///< 0 if it has no timer.
    bool may_be_blind = false;   ///< It may read 0 V while it is off.
    bool starts_in_one = false;  ///< One command sets and starts it, and a charge cannot be adjusted.
};

struct Identity {
    std::string model;
    std::string detail;  ///< Serial number and firmware, for people.
    std::vector<Ratings> outputs;
    std::vector<bool> found_on;
    double settle_s = 0.3;   ///< From a setting to a reading that shows it.
    double request_s = 0.1;  ///< The least that a question takes.
    int requests_a_cycle = 3;
    bool may_be_back_fed = false;      ///< Nothing parts its output from a battery.
    bool guards_are_unproven = false;  ///< Its timer or cut-off cannot be read back, so neither counts as one.
};

/// All that an output is set to while it is on.
struct Plan {
    uint32_t direction = CW_OFF;
    bool only_senses = false;
    double voltage_v = 0;  ///< A supply's ceiling, a source meter's floor, or a load's cut-off.
    double current_a = 0;  ///< A magnitude.
    double over_v = 0;
    double over_a = 0;
    double end_current_a = 0;
    double timer_s = 0;
};

/// What one cycle has read. A setting that was not read back is unknown.
struct Seen {
    bool on = false;
    double voltage_v = unknown;  ///< Unknown if it cannot measure while it is off.
    double current_a = 0;
    double temperature_c = unknown;
    double set_v = unknown;
    double set_a = unknown;
    std::string trip;     ///< The protection that has switched it off.
    std::string altered;  ///< Any other setting that is not as it was set, and how.
};

/// Each call adds its steps to the line. Outputs count from 0.
class Dialect {
public:
    explicit Dialect(sdk::DriverHost host) : line(host), host_(host) {}
    virtual ~Dialect() = default;

    /// Fills `identity`, by questions alone. A step throws a Refusal for a model that it does not know.
    virtual void identify() = 0;
    /// Whether `prove_guards` has anything to ask, after `identify`.
    [[nodiscard]] virtual bool has_guards_to_prove() const { return false; }
    /// Finds out whether its timer and cut-off can be read back, and says so in `identity`.
    virtual void prove_guards() {}
    /// Comes first in each cycle.
    virtual void select(size_t /*output*/) {}
    /// Sets the protections and timers, and reads them back.
    virtual void protect(const Plan& plan) = 0;
    /// Voltage and current. `before` is null while the output is off.
    virtual void set(const Plan& plan, const Plan* before) = 0;
    virtual void switch_on(const Plan& plan) = 0;
    virtual void switch_off() = 0;
    /// For one that stays on: the settings with which the least current flows.
    virtual void zero_settings(const Ratings& ratings) {
        // To an output that can sink, 0 V means draining the battery with no floor. So its voltage is left as it is.
        const Plan same_voltage{.current_a = unknown};
        set({.current_a = ratings.least_a}, ratings.max_discharge_a > 0 ? &same_voltage : nullptr);
    }
    /// For an instrument that has never answered: whatever would switch any of its models off.
    virtual void switch_any_off() { switch_off(); }
    /// Reads voltage and current settings back, and in turn what else a hand could change.
    virtual void read_settings(const Plan& plan) = 0;
    /// Measures, and then reads whether the output is on. `plan` is what it should be doing.
    virtual void read_output(const Plan& plan) = 0;

    Line line;
    Identity identity;
    Seen seen;

protected:
    sdk::DriverHost host_;
};

/// The whole number of steps at or below a value.
inline double floor_to(double value, double step) {
    return std::floor(value / step + 1e-6) * step;
}

/// With a decimal point whatever the locale, and zeros in front up to `width`.
std::string fixed_text(double value, int decimals, size_t width = 0);

}  // namespace cellwright::instruments
