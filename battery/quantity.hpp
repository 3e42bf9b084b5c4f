#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "battery/numeric.hpp"

namespace cellwright {

enum class Dimension : uint8_t {
    number,
    voltage,
    current,
    charge,
    energy,
    power,
    resistance,
    time,
    temperature,
    temperature_rise,
    heating_rate,
    fraction,
};

/// The unit that values of this dimension are held in: "V", "A", "Ah", "s", "degC"... A fraction is "1".
const char* base_unit(Dimension dimension);
std::optional<Dimension> dimension_of_base_unit(std::string_view unit);

/// A finite decimal number with a point, and nothing else.
std::optional<double> parse_number(std::string_view text);

/// Reads what people type ("2200mAh", "4,2 V", "1h30min") into the base unit, which a bare number is taken to be in.
/// With a capacity, a current may be a C-rate ("0.5C", "C/20") and a charge a percentage. Throws a Refusal.
double parse_quantity(std::string_view text, Dimension dimension, double capacity_ah = unknown);

/// Reads true, yes, on or 1, and their opposites. Throws a Refusal.
bool parse_switch(std::string_view text);

/// Whether `unit` is one that `parse_quantity` reads for this dimension.
bool is_unit_of(std::string_view unit, Dimension dimension);

/// For people, to about four digits: "4.2 V", "110 mA", "1 h 05 min".
std::string format_quantity(double value, Dimension dimension);

inline std::string volts(double value_v) {
    return format_quantity(value_v, Dimension::voltage);
}
inline std::string amperes(double value_a) {
    return format_quantity(value_a, Dimension::current);
}
inline std::string ampere_hours(double value_ah) {
    return format_quantity(value_ah, Dimension::charge);
}
inline std::string degrees(double value_c) {
    return format_quantity(value_c, Dimension::temperature);
}
inline std::string duration(double value_s) {
    return format_quantity(value_s, Dimension::time);
}
inline std::string percent(double fraction) {
    return format_quantity(fraction, Dimension::fraction);
}

}  // namespace cellwright
