#pragma once

#include "firmware/chips/i2c.hpp"
#include "firmware/common/calendar.hpp"

namespace firmware {
namespace ds3231 {

constexpr uint8_t address = 0x68;
constexpr uint8_t time_register = 0x00;
constexpr uint8_t control_register = 0x0E;
constexpr uint8_t status_register = 0x0F;
constexpr uint8_t oscillator_stopped = 0x80;

inline uint8_t from_bcd(uint8_t bcd) {
    return static_cast<uint8_t>((bcd >> 4) * 10 + (bcd & 0x0F));
}

inline uint8_t to_bcd(uint8_t value) {
    return static_cast<uint8_t>(value / 10 << 4 | value % 10);
}

inline void begin_read(I2cMaster& bus, uint8_t first_register, uint8_t count) {
    bus.begin(address, &first_register, 1, count);
}

/// From the seven time registers. It may be no valid date.
inline Date decode(const uint8_t* registers) {
    uint8_t hour = from_bcd(registers[2] & 0x3F);
    const bool twelve_hours = (registers[2] & 0x40) != 0;
    if (twelve_hours) hour = from_bcd(registers[2] & 0x1F) % 12 + ((registers[2] & 0x20) != 0 ? 12 : 0);
    return {from_bcd(registers[6]), from_bcd(registers[5] & 0x1F), from_bcd(registers[4]), hour,
            from_bcd(registers[1]), from_bcd(registers[0])};
}

inline void begin_set(I2cMaster& bus, const Date& date) {
    const uint8_t bytes[] = {time_register,    to_bcd(date.second), to_bcd(date.minute), to_bcd(date.hour), 1,
                             to_bcd(date.day), to_bcd(date.month),  to_bcd(date.year)};
    bus.begin(address, bytes, sizeof bytes);
}

/// Lets the oscillator run on the backup cell, and clears the flag that says that it stopped.
inline void begin_trust(I2cMaster& bus) {
    const uint8_t bytes[] = {control_register, 0x1C, 0x00};
    bus.begin(address, bytes, sizeof bytes);
}

}  // namespace ds3231
}  // namespace firmware
