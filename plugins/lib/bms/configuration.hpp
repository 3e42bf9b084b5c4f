#pragma once

// The master's configuration, by names and in SI units. Here a current is a magnitude, or positive on charge.

#include <array>
#include <span>

#include "battery/spec.hpp"
#include "firmware/bms_protocol.hpp"

namespace cellwright::bms_port {

struct Field {
    enum Kind : uint8_t { plain, with_sign, flag, high_nibble };

    const char* section;
    const char* key;
    bms::Id block;
    uint8_t offset;  ///< In bytes; for a flag, its bit of the first byte.
    uint8_t size;
    double unit = 1;
    Kind kind = plain;
    double zero = 0;

    [[nodiscard]] uint8_t rows() const { return bms::block_of(block).rows; }
};

/// By section.
std::span<const Field> fields();

struct Configuration {
    std::array<uint8_t, bms::config_bytes> bytes{};

    [[nodiscard]] double get(const Field& field, size_t row = 0) const;
    /// Throws a Refusal if the wire cannot carry the value.
    void set(const Field& field, double value, size_t row = 0);
    [[nodiscard]] std::span<uint8_t> row_of(bms::Id block, size_t row);
};

/// For a message.
std::string keys_of(bms::Id block);

/// Throws a Refusal with a suggestion.
const Field& field_named(std::string_view section, std::string_view key);

/// The largest precharge resistor through which a shunt whose full scale is `range_a` still shows a short clearly.
double most_precharge_ohm(const BatterySpec& battery, double range_a);

/// Limits just outside the battery's envelope. Throws a Refusal for a battery whose cells cannot feed a slave, and for
/// too large a resistor.
Configuration usual_configuration(const BatterySpec& battery, double range_a, double precharge_ohm);

}  // namespace cellwright::bms_port
