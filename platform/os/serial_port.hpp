#pragma once

#include <chrono>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "platform/os/files.hpp"

namespace cellwright {

/// An open serial port with 8 data bits and one stop bit. Each failure throws a Refusal that names the port.
class SerialPort {
public:
    /// Only to switch an output off is another program's lock ignored.
    enum class Lock : uint8_t { respected, ignored };
    enum class Parity : uint8_t { none, even, odd };

    /// Throws a Refusal for a rate that ports do not have.
    static void check_baud(uint32_t baud);

    /// `failure_code` is that of its refusals. Opening a USB adapter can block for seconds, and so can `set_line`.
    SerialPort(std::string path, uint32_t baud, const char* failure_code, Lock lock = Lock::respected);

    void set_line(uint32_t baud, Parity parity);
    /// Adds what has arrived. If nothing has, it waits up to `patience` for something.
    void read(std::vector<uint8_t>& bytes, std::chrono::milliseconds patience = {});
    /// Never waits. If the port does not take all of it, what is still unsent is thrown away.
    void write(std::span<const uint8_t> bytes);

private:
    [[noreturn]] void fail(const char* action) const;

    std::string path_;
    const char* failure_code_;
    Descriptor descriptor_;
};

}  // namespace cellwright
