#pragma once

#include <array>

#include "sim/chips/i2c.hpp"

namespace cellwright::sim {

/// The clock. It comes as from a first power-up: at the start of 2000, and flagged as having stopped.
class Ds3231 : public I2cChip {
public:
    static constexpr uint8_t address = 0x68;

    void begin(bool reading) override;
    void write(uint8_t byte) override;
    uint8_t read() override { return registers_.at(pointer_++ % registers_.size()); }

    void run(double step_s) { unix_s += ticking ? step_s : 0; }
    void set(double now_unix_s);
    /// Its backup cell was empty in a power cut.
    void forget();

    double unix_s = start_unix_s;
    bool ticking = true;

private:
    static constexpr double start_unix_s = 946'684'800;
    static constexpr size_t status = 0x0F;

    std::array<uint8_t, 0x13> registers_{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0x1C, 0x88};
    size_t pointer_ = 0;
    bool wants_pointer_ = false;
};

}  // namespace cellwright::sim
