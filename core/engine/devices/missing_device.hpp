#pragma once

#include "core/engine/devices/device.hpp"

namespace cellwright::engine {

/// Stands for a device that has left the configuration, so that its faults and waiting jobs stay in sight.
class MissingDevice final : public Device {
public:
    explicit MissingDevice(std::string name)
        : Device(std::move(name), std::make_shared<Plugin>(Plugin{.name = "none", .is_driver = true})) {
        failure_ =
            "The configuration no longer has this channel. Give its name back, or stop its jobs and acknowledge "
            "its fault.";
    }

    void poll(double /*time_s*/, double /*period_s*/) override {}
    void command(uint32_t /*channel*/, const cw_command& /*command*/, const cw_battery* /*battery*/) override {}
    void check(uint32_t /*channel*/, const cw_battery& /*battery*/) const override { refuse(); }
    std::shared_ptr<const ActionResult> act(uint32_t /*channel*/, const std::string& /*action*/,
                                            const Settings& /*settings*/, double /*unix_s*/) override {
        refuse();
    }
    [[nodiscard]] bool is_missing() const override { return true; }

private:
    [[noreturn]] void refuse() const { throw Refusal("channel-offline", failure_); }
};

}  // namespace cellwright::engine
