#pragma once

#include "core/engine/devices/device.hpp"

namespace cellwright::engine {

inline constexpr const char* composed_driver = "composed";

/// The keys of a composed device, in the order of ComposedDevice::Role.
inline const std::vector<std::string> composed_roles{"source", "load", "monitor", "probe"};

/// Whether two meters' readings at rest may be of one battery.
inline bool is_same_battery(double first_v, double second_v) {
    constexpr double gain_error = 0.01;
    return std::abs(first_v - second_v) < faults::parts_disagree.threshold + gain_error * std::abs(second_v);
}

/// One channel made of other devices' channels. Source and load are never on together: one gets the battery only
/// after the other has been seen to be off.
class ComposedDevice final : public Device {
public:
    enum Role : uint8_t { source, load, monitor, probe };
    struct Part {
        Device* device = nullptr;  ///< Null for a role that is not filled. It is polled before this one.
        uint32_t channel = 0;

        [[nodiscard]] Port& port() const { return device->port(channel); }
        [[nodiscard]] std::string name() const { return concat(device->name(), "/", channel + 1); }
    };
    using Parts = std::array<Part, 4>;

    ComposedDevice(std::string name, const Parts& parts);

    void poll(double time_s, double period_s) override;
    void command(uint32_t channel, const cw_command& command, const cw_battery* battery) override;
    void check(uint32_t channel, const cw_battery& battery) const override;
    std::shared_ptr<const ActionResult> act(uint32_t channel, const std::string& action, const Settings& settings,
                                            double unix_s) override;
    std::vector<const Port*> power_ports(uint32_t channel) override;

private:
    [[nodiscard]] bool has(Role role) const { return parts_.at(role).device != nullptr; }
    [[nodiscard]] Port& port_of(Role role) const { return parts_.at(role).port(); }
    [[nodiscard]] bool may_be_on(Role role) const { return has(role) && port_of(role).may_be_on(); }
    [[nodiscard]] bool others_may_be_on(Role role) const {
        return (role != source && may_be_on(source)) || (role != load && may_be_on(load));
    }
    /// Then the monitor alone always sees the battery.
    [[nodiscard]] bool has_contactor() const { return has(monitor) && sdk::can(port_of(monitor).about, CW_CAN_SWITCH); }
    [[nodiscard]] bool is_isolated() const { return has_contactor() && port_of(monitor).reading.off; }
    [[nodiscard]] std::string label(Role role) const;
    /// Why the channel cannot work, or empty.
    [[nodiscard]] std::string missing_part() const;
    [[nodiscard]] cw_channel description() const;
    /// Without a load, the source discharges too, if it can.
    [[nodiscard]] Role discharger() const { return has(load) ? load : source; }
    /// The part that measures while no current is wanted.
    [[nodiscard]] Role voltmeter() const;
    [[nodiscard]] bool has_sample();
    void watch_parts();
    void watch_wiring();
    void pass_on_details(Role role);
    void publish();

    Parts parts_;
    std::vector<Role> roles_;  // Those that are filled.
    std::array<bool, 4> blind_when_off_{};
    Role leader_ = source;  // Whose voltage and current are the channel's.
    bool in_job_ = false;
    bool waiting_ = false;  // The leader wants the battery, and the other still has it or a contactor is open.
    bool tainted_ = false;  // The leader's next sample may have been taken while the other was on.
    bool leader_is_new_ = false;
    bool monitor_is_new_ = false;
    int disagreements_ = 0;
    std::string fault_code_;
    std::string fault_message_;
};

}  // namespace cellwright::engine
