#pragma once

#include <deque>

#include "core/engine/devices/link.hpp"
#include "core/engine/devices/reading.hpp"
#include "core/engine/plugins/values.hpp"

namespace cellwright::engine {

/// An action that a device has been asked for.
struct Errand {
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
    std::shared_ptr<Errand> errand;  ///< Under way.

    [[nodiscard]] bool online() const;
};

/// Something that a driver logged or noticed.
struct DeviceNote {
    uint32_t channel = 0;
    uint32_t level = CW_LOG_INFO;
    std::string code;  ///< Empty for a log line.
    std::string message;
};

/// A driver and its link. A failure of either closes the link, which is tried again every second.
class Device {
public:
    /// `settings` are the driver's parameters. Throws a Refusal.
    Device(std::string name, PluginPointer driver, const Settings& settings, std::unique_ptr<Link> link);
    ~Device() { plugin_->driver.destroy(self_); }
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;

    void poll(double time_s, double period_s);
    /// `battery` is null without a job.
    void command(uint32_t channel, const cw_command& command, const cw_battery* battery);

    /// Throws a Refusal if the driver will not serve this battery.
    void check(uint32_t channel, const cw_battery& battery) const;
    /// Begins one of the driver's actions, which later polls finish. Throws a Refusal.
    std::shared_ptr<const Errand> act(uint32_t channel, const std::string& action, const Settings& settings,
                                      double unix_s);

    /// Why the link is closed, if it is known.
    [[nodiscard]] const std::string& failure() const { return last_failure_; }
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] const Plugin& driver() const { return *plugin_; }
    [[nodiscard]] size_t port_count() const { return ports_.size(); }
    /// Makes the port if it is new. The reference stays valid.
    Port& port(size_t index);

    std::vector<DeviceNote> notes;  ///< Since this was last emptied.

private:
    void take(uint32_t channel, const cw_sample& sample);
    void describe(uint32_t channel, cw_channel about);
    void note(uint32_t channel, uint32_t level, const char* code, const char* message);
    void set_detail(uint32_t channel, const char* name, const char* text);
    void finish_errand(uint32_t channel, const char* failure, const char* message);
    template <typename Call>
    void attempt(const Call& call);

    std::string name_;
    PluginPointer plugin_;
    std::unique_ptr<Link> link_;
    cw_driver_host host_{};
    void* self_ = nullptr;
    std::deque<Port> ports_;
    std::vector<uint8_t> incoming_;
    std::vector<uint8_t> outgoing_;
    double time_s_ = 0;
    double period_s_ = 0;
    bool connected_ = false;
    double retry_at_s_ = -infinite;
    std::string last_failure_;
};

}  // namespace cellwright::engine
