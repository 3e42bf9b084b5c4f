#pragma once

#include "firmware/chips/checks.hpp"
#include "firmware/chips/i2c.hpp"
#include "firmware/protocol.hpp"

namespace firmware {
namespace mlx90614 {

constexpr uint8_t address = 0x5A;
constexpr uint8_t object_temperature = 0x07;

inline void begin_read(I2cMaster& bus) {
    const uint8_t command = object_temperature;
    bus.begin(address, &command, 1, 3);
}

/// Some parts are said to send a wrong PEC, so its check can be left out.
inline int16_t decode_centi_c(const uint8_t* answer, bool check_pec = true) {
    const uint8_t checked[] = {address << 1, object_temperature, address << 1 | 1, answer[0], answer[1]};
    const bool is_error = (answer[1] & 0x80) != 0;
    if (is_error || (check_pec && smbus_pec(checked, sizeof checked) != answer[2])) return wire::no_temperature;
    const int32_t centi_c = 2 * (static_cast<int32_t>(answer[1]) << 8 | answer[0]) - 27315;
    return static_cast<int16_t>(centi_c < 32000 ? centi_c : 32000);
}

}  // namespace mlx90614
}  // namespace firmware
