#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "battery/ocv_curve.hpp"

namespace cellwright {

enum class Family : uint8_t { lithium, nickel, zinc, lead };

/// What is known about a kind of cell before any is measured. Voltages are for one cell, rates in C.
struct Chemistry {
    std::string_view name;
    std::string_view aliases;  ///< Other spellings, separated by spaces.
    Family family;

    double dead_v;       ///< Never charged below this.
    double deep_v;       ///< Below this, charged only as a recovery.
    double min_v;        ///< The envelope's floor under load.
    double empty_v;      ///< Where a discharge ends.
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

    /// Whether rested voltage places the state of charge to about a point here.
    [[nodiscard]] bool voltage_tells_soc(double soc) const;
};

std::span<const Chemistry> chemistries();
std::vector<std::string> chemistry_names();

/// Accepts aliases, any letter case and hyphens. Null if unknown.
const Chemistry* find_chemistry(std::string_view name);

}  // namespace cellwright
