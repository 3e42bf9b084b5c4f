#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "battery/refusal.hpp"

namespace cellwright {

/// What a user says about a log. Whatever is empty is found from the file.
struct LogOptions {
    enum class Sign : uint8_t { found, charge_positive, discharge_positive };
    struct Column {
        std::string name;  ///< Or its number, from 1.
        std::string unit;
    };

    Column time;
    Column voltage;
    Column current;
    Sign sign = Sign::found;
    bool voltage_optional = false;
    bool may_guess = true;  ///< Otherwise a unit or a sign that is in doubt is refused.
    bool has_gaps = true;   ///< Otherwise a long wait between two rows is meant.
    size_t first_line = 0;  ///< With `last_line`, it picks one flight out of several.
    size_t last_line = SIZE_MAX;
    std::optional<std::string> channel;  ///< Picks one channel's rows out of a table of several.

    /// Whether the user has named a column, a unit or the sign.
    [[nodiscard]] bool corrects() const {
        const auto is_given = [](const Column& column) { return !column.name.empty() || !column.unit.empty(); };
        return is_given(time) || is_given(voltage) || is_given(current) || sign != Sign::found;
    }
};

/// From what a positive current does: "charge", "discharge", or nothing. Throws a Refusal.
inline LogOptions::Sign parse_sign(const std::string& text) {
    if (text.empty()) return LogOptions::Sign::found;
    if (text != "charge" && text != "discharge")
        throw Refusal("bad-arguments", "The sign is charge or discharge, not ", quote(text), ".");
    return text == "charge" ? LogOptions::Sign::charge_positive : LogOptions::Sign::discharge_positive;
}

}  // namespace cellwright
