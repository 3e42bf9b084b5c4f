#pragma once

#include <optional>

#include "core/engine/devices/device.hpp"
#include "core/engine/devices/link.hpp"

namespace cellwright::engine {

/// A driver and its link. A failure of either closes the link, which is tried again every second.
class DrivenDevice final : public Device {
public:
    /// `settings` are the driver's parameters. Throws a Refusal.
    DrivenDevice(std::string name, PluginPointer driver, const Settings& settings, std::unique_ptr<Link> link);
    ~DrivenDevice() override { plugin_->driver.destroy(self_); }

    void poll(double time_s, double period_s) override;
    void command(uint32_t channel, const cw_command& command, const cw_battery* battery) override;
    void check(uint32_t channel, const cw_battery& battery) const override;
    std::shared_ptr<const ActionResult> act(uint32_t channel, const std::string& action, const Settings& settings,
                                            double unix_s) override;

    /// Of the latest failure.
    [[nodiscard]] const std::string& failure_code() const { return failure_code_; }

private:
    template <typename Call>
    void attempt(const Call& call);
    void disconnect(const Refusal& cause);

    std::unique_ptr<Link> link_;
    cw_driver_host host_{};
    void* self_ = nullptr;
    std::vector<uint8_t> incoming_;
    std::vector<uint8_t> outgoing_;
    std::optional<Line> line_;  // That the driver has just asked for.
    bool connected_ = false;
    double retry_at_s_ = -infinite;
    std::string failure_code_;
};

}  // namespace cellwright::engine
