#pragma once

#include "cellwright/phases/sequence.hpp"

namespace cellwright::sdk {

/// Something that ends a step once it is true.
struct Condition {
    enum class On : uint8_t {
        pack_voltage,
        highest_cell,
        lowest_cell,
        one_cell,
        current_magnitude,
        signed_current,
        charge,  ///< Moved in this step, either way.
        temperature,
    };

    On on = On::pack_voltage;
    bool rising = true;  ///< True at or above the value; otherwise at or below it.
    double value = 0;
    size_t cell = 0;  ///< From 1, for `one_cell`.
    uint32_t status = CW_COMPLETED;

    [[nodiscard]] double reading(const Input& input, const Progress& progress) const;
    [[nodiscard]] bool holds(const Input& input, const Progress& progress) const;
    [[nodiscard]] End end(const Input& input) const;
    [[nodiscard]] bool is_on_voltage() const { return on <= On::one_cell; }
    [[nodiscard]] bool is_on_current() const { return on == On::current_magnitude || on == On::signed_current; }
};

}  // namespace cellwright::sdk
