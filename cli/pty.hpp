#pragma once

#include <span>

#include "core/config/files.hpp"

namespace cellwright::cli {

/// The device's end of a serial port, which is a symbolic link for as long as this lives.
class Pty {
public:
    /// Throws a Refusal. Only a link to a pty that is gone is replaced.
    explicit Pty(std::filesystem::path link);
    ~Pty();
    Pty(const Pty&) = delete;
    Pty& operator=(const Pty&) = delete;

    [[nodiscard]] std::vector<uint8_t> read() const;
    /// What nobody reads is lost, as on a wire.
    void write(std::span<const uint8_t> bytes) const;

private:
    std::filesystem::path link_;
    Descriptor near_;
    Descriptor far_;  // Held open, so that the port outlasts each host.
};

}  // namespace cellwright::cli
