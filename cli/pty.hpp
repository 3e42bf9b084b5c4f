#pragma once

#include "cli/emulated_port.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {

/// The device's end of a serial port, which is a symbolic link for as long as this lives.
class Pty final : public EmulatedPort {
public:
    /// Throws a Refusal. Only a link to a pty that is gone is replaced.
    explicit Pty(std::filesystem::path link);
    ~Pty() override;

    [[nodiscard]] std::vector<uint8_t> read() override;
    void write(std::span<const uint8_t> bytes) override;

private:
    std::filesystem::path link_;
    Descriptor near_;
    Descriptor far_;  // Held open, so that the port outlasts each host.
};

}  // namespace cellwright::cli
