#pragma once

#include <boost/crc.hpp>

#include "sim/boards/direct_devices.hpp"
#include "sim/boards/pack_charger.hpp"
#include "tests/support/rig.hpp"

namespace cellwright::test {

using Bytes = std::vector<uint8_t>;

inline const std::string small_cell = "lipo 1s 600mAh";

/// A Rig with the real driver and a board whose insides the test can reach.
template <typename Device>
class BoardRig : public Rig {
public:
    BoardRig(const char* driver, const std::string& battery, const Settings& options = {},
             const Settings& settings = {})
        : Rig(driver, std::make_shared<Device>(device_setup(battery, options)), battery, settings) {}

    [[nodiscard]] Device& board() const { return static_cast<Device&>(*device); }
    [[nodiscard]] std::string detail(const char* name, size_t number = 1) const {
        return channel(number).port().details.at(name);
    }
};

template <typename Message>
Bytes bytes_of(const Message& message) {
    const auto* first = reinterpret_cast<const uint8_t*>(&message);
    return {first, first + sizeof message};
}

/// Built from the protocol's description, with another's CRC.
inline Bytes framed(wire::Instruction instruction, const Bytes& payload) {
    Bytes bytes{0x55, static_cast<uint8_t>(instruction), static_cast<uint8_t>(payload.size())};
    boost::crc_ccitt_false_t crc;
    crc.process_bytes(&bytes[1], 2);
    crc.process_bytes(payload.data(), payload.size());
    bytes.push_back(static_cast<uint8_t>(crc.checksum()));
    bytes.push_back(static_cast<uint8_t>(crc.checksum() >> 8U));
    std::ranges::copy(payload, std::back_inserter(bytes));
    return bytes;
}

}  // namespace cellwright::test
