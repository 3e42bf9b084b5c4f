#include "cellwright/phases/condition.hpp"

namespace cellwright::sdk {

double Condition::reading(const Input& input, const Progress& progress) const {
    switch (on) {
        case On::pack_voltage:
            return input.voltage_v;
        case On::highest_cell:
            return input.highest_v;
        case On::lowest_cell:
            return input.lowest_v;
        case On::one_cell:
            return cell <= input.cell_v.size() ? input.cell_v[cell - 1] : unknown;
        case On::current_magnitude:
            return std::abs(input.current_a);
        case On::signed_current:
            return input.current_a;
        case On::charge:
            return std::abs(progress.totals.net_ah());
        case On::temperature:
            return input.temperature_c;
    }
    return unknown;
}

bool Condition::holds(const Input& input, const Progress& progress) const {
    return rising ? reading(input, progress) >= value : reading(input, progress) <= value;
}

End Condition::end(const Input& input) const {
    if (on == On::charge) return {status, "charge", concat("The charge reached ", ampere_hours(value), ".")};
    if (on == On::temperature) return {status, "temperature", concat("The temperature reached ", degrees(value), ".")};
    if (is_on_current()) return {status, "current", concat("The current reached ", amperes(std::abs(value)), ".")};
    if (on == On::pack_voltage) return {status, "voltage", concat("The voltage reached ", volts(value), ".")};
    if (input.cell_v.empty()) return {status, "voltage", concat("The voltage reached ", volts(value), " a cell.")};
    const auto found = std::ranges::find(input.cell_v, reading(input, {}));
    return {status, "voltage", concat("Cell ", found - input.cell_v.begin() + 1, " reached ", volts(value), ".")};
}

}  // namespace cellwright::sdk
