#pragma once

#include <array>
#include <boost/crc.hpp>
#include <cmath>

#include "sim/chips/i2c.hpp"

namespace cellwright::sim {

/// The infrared thermometer. Any word but the object's temperature reads as an error.
class Mlx90614 : public I2cChip {
public:
    static constexpr uint8_t address = 0x5A;

    void begin(bool reading) override {
        if (!reading) return;
        const auto word = static_cast<unsigned>(transfer_[1] == 0x07 ? std::lround((object_c + 273.15) * 50) : 0xFFFF);
        transfer_[3] = static_cast<uint8_t>(word);
        transfer_[4] = static_cast<uint8_t>(word >> 8U);
        transfer_[5] = boost::crc<8, 0x07, 0, 0, false, false>(transfer_.data(), 5);
        next_ = 3;
    }
    void write(uint8_t byte) override { transfer_[1] = byte; }
    uint8_t read() override { return next_ < transfer_.size() ? transfer_.at(next_++) : 0xFF; }

    double object_c = 25;

private:
    std::array<uint8_t, 6> transfer_{address << 1U, 0, address << 1U | 1U};
    size_t next_ = 0;
};

}  // namespace cellwright::sim
