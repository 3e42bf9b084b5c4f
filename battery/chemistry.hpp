#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "battery/cell_model.hpp"

namespace cellwright {

enum class Family : uint8_t { lithium, nickel, zinc, lead };

/// What is known about a kind of cell before any is measured. Voltages are for one cell, rates in C.
struct Chemistry {
    std::string_view name;
    std::string_view title;    ///< As people write it.
    std::string_view aliases;  ///< Other spellings, separated by spaces.
    Family family;
    std::string_view usual_program;  ///< The algorithm of its everyday charge.

    double dead_v;   ///< Never charged below this.
    double deep_v;   ///< Below this, charged only as a recovery.
    double min_v;    ///< The envelope's floor under load.
    double empty_v;  ///< Where a discharge ends.
    double
        highest_end_v;   ///< The most cautious end voltage in common use. A discharge to it still counts as a full one.
    double precharge_v;  ///< Below this, charged gently.
    double full_v;       ///< Where a charge is held. For nickel, which ends by its peak, only a bound.
    double max_v;        ///< The envelope's ceiling.

    double charge_c;
    double max_charge_c;
    double discharge_c;
    double max_discharge_c;
    double end_c;  ///< A constant-voltage charge is over below this.

    double min_charge_temperature_c;
    double max_charge_temperature_c;
    double min_temperature_c;
    double max_temperature_c;

    double max_charge_factor;  ///< The most that one charge may put in, in capacities.
    double upkeep_c;           ///< The float or trickle current that a full cell tolerates without end.
    double ohmic_ohm_ah;       ///< Typical resistance times capacity. A starting guess until it is measured.
    double self_discharge_per_month;
    OcvCurve ocv;
    CellModel dynamics;  ///< Of the simulated cell, which takes its curve, resistance and self-discharge from above.

    /// Whether rested voltage places the state of charge to about a point here.
    [[nodiscard]] bool voltage_tells_soc(double soc) const;
};

std::span<const Chemistry> chemistries();
std::vector<std::string> chemistry_names();
/// The names of these families' chemistries, separated by spaces.
std::string chemistries_of(std::initializer_list<Family> families);

/// Accepts aliases, any letter case and hyphens. Null if unknown.
const Chemistry* find_chemistry(std::string_view name);

}  // namespace cellwright
