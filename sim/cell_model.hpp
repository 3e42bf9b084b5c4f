#pragma once

#include <optional>

#include "battery/ocv_curve.hpp"

namespace cellwright {
struct Chemistry;
}

namespace cellwright::sim {

/// The side reaction of a cell with water in it. The charging reaction and gas evolution share one overvoltage, so as
/// the uncharged material runs out the voltage climbs and the current turns into gas.
struct Gassing {
    double acceptance_c_per_v;   ///< Charging current for each volt of overvoltage, in an empty cell.
    double acceptance_exponent;  ///< It shrinks with (1 - SOC) to this power.
    double overvoltage_v;        ///< Where gassing reaches 0.1C at 25 °C.
    double tafel_v;              ///< The further overvoltage that multiplies gassing by e.
    double easing_v_per_k;       ///< How far heat lowers that overvoltage. This makes nickel's peak.
    double capacitance_f_per_ah;
    double recombination;  ///< The share of the gas that turns back into water and heat.
};

/// One kind of cell, scaled to 1 Ah so that it fits any size. Resistances hold at 25 °C, new, and half full.
struct CellModel {
    OcvCurve ocv;
    double ohmic_ohm_ah = 0;
    double fast_ohm_ah = 0;
    double fast_s = 1;
    double slow_ohm_ah = 0;
    double slow_s = 1;
    double empty_gain = 0;     ///< The RC pairs' resistance grows by this multiple in an empty cell.
    double diffusion_soc = 0;  ///< How far the electrode surface runs ahead of the bulk at 1C. It costs capacity.
    double diffusion_s = 1;
    double activation_k = 0;  ///< Arrhenius temperature of resistance and diffusion.
    double hysteresis_v = 0;
    double hysteresis_soc = 0.05;  ///< The charge over which the voltage moves to the other branch.
    double heat_capacity_j_per_k_ah = 20;
    double cooling_s = 600;
    double self_discharge_per_month = 0;
    double fade_per_cycle = 0;
    double fade_per_year = 0;
    double resistance_per_fade = 4;  ///< Losing 10 % of the capacity adds this many times 10 % of resistance.
    std::optional<Gassing> gassing;
};

/// A model of one battery's own cells.
struct FittedModel {
    const Chemistry* chemistry = nullptr;
    double rated_ah = 0;
    double capacity_ah = 0;
    CellModel cell;
};

/// The built-in model. docs/simulator.md says which are fitted to measurements and which are only plausible.
CellModel model_for(const Chemistry& chemistry);

}  // namespace cellwright::sim
