#pragma once

#include <deque>

#include "cellwright/fault_table.hpp"
#include "core/engine/devices/reading.hpp"
#include "core/engine/plugins/values.hpp"

namespace cellwright::engine {

/// How one of a driver's actions stands, from the moment that it is asked for.
struct ActionResult {
    double deadline_s = 0;
    bool finished = false;
    std::string failure;  ///< A stable code. Empty if it succeeded.
    std::string message;
};

/// What is known of one of a device's channels.
struct Port {
    cw_channel about{};
    uint32_t revision = 0;  ///< Counts changes of `about`. 0 until the driver has described the channel.
    Reading reading;
    bool fresh = false;  ///< The reading came in this period.
    double silent_s = infinite;
    Counter counter;  ///< For a device that does not count.
    std::map<std::string, std::string> details;
    std::shared_ptr<ActionResult> action_result;  ///< Of the action that is under way.
    SeriesValues series;                          ///< As the driver has set them for its next sample.
    bool was_told_of_bad_series = false;

    std::string failure;  ///< Why it is offline, if that is known.
    double commanded_at_s = -infinite;
    double armed_at_s = -infinite;     ///< The last command that came with a battery.
    double seen_off_at_s = -infinite;  ///< The last confirmation that came after a command without one.
    bool reports_off = false;          ///< A sample has said so at least once.

    [[nodiscard]] bool online() const;
    /// Otherwise it only watches.
    [[nodiscard]] bool can_drive() const { return (about.capabilities & (CW_CAN_CHARGE | CW_CAN_DISCHARGE)) != 0; }
    /// Up to this, a current's reading may be the meter's own error.
    [[nodiscard]] double stray_current_a() const { return faults::stuck_on.threshold + 2 * about.current_error_a; }
    /// Neither has its lease run out, nor has it confirmed that it is off.
    [[nodiscard]] bool may_be_on() const;
};

/// Something that a driver logged or noticed.
struct DeviceNote {
    uint32_t channel = 0;
    uint32_t level = CW_LOG_INFO;
    std::string code;  ///< Empty for a log line.
    std::string message;
};

/// Whatever has channels.
class Device {
public:
    virtual ~Device() = default;
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;

    virtual void poll(double time_s, double period_s) = 0;
    /// `battery` is null without a job.
    virtual void command(uint32_t channel, const cw_command& command, const cw_battery* battery) = 0;

    /// Throws a Refusal if the driver will not serve this battery.
    virtual void check(uint32_t channel, const cw_battery& battery) const = 0;
    /// Begins one of the driver's actions, which later polls finish. Throws a Refusal.
    virtual std::shared_ptr<const ActionResult> act(uint32_t channel, const std::string& action,
                                                    const Settings& settings, double unix_s) = 0;

    /// The ports that can pass current to this channel's battery.
    virtual std::vector<const Port*> power_ports(uint32_t channel) { return {&port(channel)}; }
    /// It has left the configuration.
    [[nodiscard]] virtual bool is_missing() const { return false; }
    /// Why it is offline, if that is known.
    [[nodiscard]] const std::string& failure() const { return failure_; }
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] const Plugin& driver() const { return *plugin_; }
    [[nodiscard]] size_t port_count() const { return ports_.size(); }
    /// Makes the port if it is new. The reference stays valid.
    Port& port(size_t index);

    std::vector<DeviceNote> notes;  ///< Since this was last emptied.

protected:
    Device(std::string name, PluginPointer driver) : name_(std::move(name)), plugin_(std::move(driver)) {}

    void begin_period(double time_s, double period_s);
    void go_offline(const std::string& cause);
    void take(uint32_t channel, const cw_sample& sample);
    void describe(uint32_t channel, cw_channel about);
    void note(uint32_t channel, uint32_t level, const char* code, const char* message);
    void set_detail(uint32_t channel, const char* name, const char* text);
    /// False if it cannot be set, which is logged once.
    bool set_series(uint32_t channel, std::string_view name, std::string_view unit, double value);
    void finish_action(uint32_t channel, const char* failure, const char* message);

    std::string name_;
    PluginPointer plugin_;
    std::deque<Port> ports_;
    double time_s_ = 0;
    double period_s_ = 0;
    std::string failure_;
};

}  // namespace cellwright::engine
