#pragma once

#include "core/engine/devices/link.hpp"
#include "sim/virtual_device.hpp"

namespace cellwright::bench {

/// A cable to a virtual device, which runs whenever the engine reads.
class VirtualLink : public engine::Link {
public:
    explicit VirtualLink(std::shared_ptr<sim::VirtualDevice> device) : device_(std::move(device)) {}

    void open() override {}
    void close() override {}
    void read(double time_s, std::vector<uint8_t>& bytes) override { device_->run_until(time_s, bytes); }
    void write(std::span<const uint8_t> bytes) override { device_->send(bytes); }

private:
    std::shared_ptr<sim::VirtualDevice> device_;
};

}  // namespace cellwright::bench
