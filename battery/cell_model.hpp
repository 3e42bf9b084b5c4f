#pragma once

#include <optional>

#include "battery/ocv_curve.hpp"

namespace cellwright {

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

/// What a cell's resistances are multiplied by at one state of charge.
struct ResistanceFactors {
    double soc;
    double ohmic;
    double fast;
    double slow;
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

    // Only fitted models have these.
    /// The fast pair's voltage u becomes asinh(this * u) / this, as charge transfer gets easier at a high current.
    double fast_bend_per_v = 0;
    std::vector<ResistanceFactors> resistance;  ///< By rising state of charge.

    /// What `empty_gain` multiplies the pairs' resistance by.
    [[nodiscard]] double empty_factor(double soc) const {
        const double emptiness = std::clamp(1 - 4 * soc, 0.0, 1.0);
        return 1 + empty_gain * emptiness * emptiness;
    }

    /// Straight between the points of `resistance`, and level past its ends.
    [[nodiscard]] ResistanceFactors resistance_at(double soc) const {
        if (resistance.empty()) return {soc, 1, 1, 1};
        const auto high = std::ranges::upper_bound(resistance, soc, {}, &ResistanceFactors::soc);
        if (high == resistance.begin()) return {soc, high->ohmic, high->fast, high->slow};
        const ResistanceFactors& low = *(high - 1);
        if (high == resistance.end()) return {soc, low.ohmic, low.fast, low.slow};
        const double share = (soc - low.soc) / (high->soc - low.soc);
        return {soc, low.ohmic + share * (high->ohmic - low.ohmic), low.fast + share * (high->fast - low.fast),
                low.slow + share * (high->slow - low.slow)};
    }
};

}  // namespace cellwright
