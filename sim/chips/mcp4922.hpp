#pragma once

#include <cstdint>
#include <utility>

namespace cellwright::sim {

/// Output A of the DAC. It holds its value whatever becomes of the processor.
class Mcp4922 {
public:
    void shift(uint8_t byte) {
        word_ = (word_ << 8U | byte) & 0xFFFFU;
        ++bytes_;
    }

    /// The select line rises.
    void latch() {
        if (std::exchange(bytes_, 0) != 2 || (word_ & 0x8000U) != 0) return;
        const double gain = (word_ & 0x2000U) != 0 ? 1 : 2;
        share_ = (word_ & 0x1000U) != 0 ? gain * (word_ & 0xFFFU) / 4096 : 0;
    }

    /// Of the reference.
    [[nodiscard]] double share() const { return share_; }

private:
    unsigned word_ = 0;
    unsigned bytes_ = 0;
    double share_ = 0;
};

}  // namespace cellwright::sim
