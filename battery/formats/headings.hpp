#pragma once

#include <optional>
#include <string>
#include <vector>

#include "battery/formats/log_formats.hpp"

namespace cellwright {

/// Where a table keeps one quantity.
struct Column {
    size_t index = SIZE_MAX;
    double scale = 1;
    bool has_unit = false;

    [[nodiscard]] bool exists() const { return index != SIZE_MAX; }
};

/// A column's name, taken apart.
struct Heading {
    explicit Heading(std::string_view text);

    /// If this is `name`, one of `names_of(role)`, in a unit of that role or in none.
    [[nodiscard]] std::optional<Column> match(size_t index, Role role, std::string_view name) const;
    /// Unknown unless its unit is one of the role's.
    [[nodiscard]] double scale(Role role) const { return unit ? scale_of(role, *unit) : unknown; }

    std::string whole;  ///< As a key.
    std::string key;    ///< Without its unit.
    std::string label;  ///< As it is written, without a unit that is set off.
    std::optional<std::string> unit;
    bool unit_is_set_off = false;  ///< By brackets or a slash, so it is no part of the name.
};

bool is_number_like(std::string_view field);

/// The same for two headers with the same names, however they were saved.
std::string header_key(std::string_view line);

}  // namespace cellwright
