#pragma once

#include <optional>

#include "core/engine/devices/link.hpp"
#include "platform/os/serial_port.hpp"

namespace cellwright::links {

/// A serial port that this process has to itself. A path with a * in it is a pattern: each opening then takes the next
/// free port that matches, until the driver keeps one. Opening may block, so the core wraps this in an AsideLink.
class SerialLink : public engine::Link {
public:
    using Lock = SerialPort::Lock;

    /// Throws a Refusal for a baud rate that ports do not have. The port itself may come later.
    SerialLink(std::string path, uint32_t baud, Lock lock = Lock::respected);

    void open() override;
    void close() override { port_.reset(); }
    void read(double /*time_s*/, std::vector<uint8_t>& bytes) override { port().read(bytes); }
    void write(std::span<const uint8_t> bytes) override { port().write(bytes); }
    void set_line(const engine::Line& line) override;

private:
    SerialPort& port();

    std::string pattern_;
    std::string path_;
    uint32_t baud_;
    Lock lock_;
    std::optional<SerialPort> port_;
};

}  // namespace cellwright::links
