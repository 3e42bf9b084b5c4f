#pragma once

#include "sim/ideal/ideal_channel.hpp"
#include "sim/virtual_device.hpp"

namespace cellwright::sim {

/// The device behind the `sim` driver. It reports each time that it is run.
class IdealDevice : public VirtualDevice {
public:
    IdealDevice(const DeviceSetup& setup, double period_s);

    [[nodiscard]] double step_s() const override { return identity_.channel.period_s; }
    [[nodiscard]] size_t channel_count() const override { return channels_.size(); }
    [[nodiscard]] Pack& pack(size_t channel) override { return channels_.at(channel).pack(); }
    [[nodiscard]] bool can_have(FaultKind kind) const override { return kind != FaultKind::stuck_on; }
    [[nodiscard]] IdealChannel& channel(size_t index) { return channels_.at(index); }

private:
    void advance_to(double time_s, std::vector<uint8_t>& sent) override;
    void receive(std::span<const uint8_t> bytes) override;
    void break_electronics(size_t channel, const Fault& fault) override { channels_.at(channel).inject(fault); }
    void repair_electronics(size_t channel) override { channels_.at(channel).repair(); }

    sim_wire::Identity identity_;
    std::vector<IdealChannel> channels_;
    sim_wire::FrameReader reader_;
    bool asked_to_identify_ = false;
    double time_s_ = 0;
};

}  // namespace cellwright::sim
