#pragma once

#include "core/engine/devices/link.hpp"
#include "platform/os/address.hpp"
#include "platform/os/aside.hpp"
#include "platform/os/files.hpp"

namespace cellwright::links {

/// A TCP connection. What is written while it is being made waits for it.
class TcpLink final : public engine::Link {
public:
    explicit TcpLink(TcpAddress address) : address_(std::move(address)) {}

    void open() override;
    void close() override;
    void read(double time_s, std::vector<uint8_t>& bytes) override;
    void write(std::span<const uint8_t> bytes) override;

private:
    TcpAddress address_;
    std::future<Descriptor> connecting_;  // Kept across a failure, since a name may take long to look up.
    Descriptor socket_;
    std::vector<uint8_t> waiting_;
};

}  // namespace cellwright::links
