#pragma once

#include <map>

#include "firmware/chips/i2c.hpp"

namespace cellwright::sim {

class I2cChip {
public:
    virtual ~I2cChip() = default;
    /// It has been addressed.
    virtual void begin(bool reading) = 0;
    virtual void write(uint8_t byte) = 0;
    virtual uint8_t read() = 0;

    bool present = true;
};

/// A bus and its master's unit, as a board offers them to the logic.
class I2cBus {
public:
    /// `chip` outlives the bus.
    void attach(uint8_t address, I2cChip& chip) { chips_[address] = &chip; }

    void i2c_begin(firmware::I2cStep step, uint8_t byte) {
        using enum firmware::I2cStep;
        if (step == recover) i2c_held_low = false;
        if (step == start || step == stop || step == recover) {
            addressed_ = nullptr;
            started_ = step == start;
        } else if (started_) {
            const auto found = chips_.find(byte >> 1U);
            if (found != chips_.end() && found->second->present) addressed_ = found->second;
            if (addressed_ != nullptr) addressed_->begin((byte & 1U) != 0);
            started_ = false;
        } else if (addressed_ != nullptr && step == write) {
            addressed_->write(byte);
        } else if (addressed_ != nullptr) {
            data_ = addressed_->read();
        }
    }

    [[nodiscard]] firmware::I2cStatus i2c_status() const {
        if (i2c_held_low) return firmware::I2cStatus::busy;
        return started_ || addressed_ != nullptr ? firmware::I2cStatus::done : firmware::I2cStatus::failed;
    }
    [[nodiscard]] uint8_t i2c_data() const { return data_; }

    bool i2c_held_low = false;  ///< By a chip that has lost count, until the master clocks it free.

private:
    std::map<unsigned, I2cChip*> chips_;
    I2cChip* addressed_ = nullptr;
    bool started_ = false;
    uint8_t data_ = 0;
};

}  // namespace cellwright::sim
