#pragma once

#include <memory>

#include "sim/cell_model.hpp"

namespace cellwright::sim {

/// What sets one cell apart from others of its model.
struct CellTraits {
    double capacity_ah = 1;  ///< When new.
    double resistance_factor = 1;
    double self_discharge_factor = 1;
    double ageing_factor = 1;
    double fade = 0;  ///< The share of the capacity already lost.
};

/// An equivalent circuit with heat, diffusion, gassing and ageing. Positive current charges.
class Cell {
public:
    Cell(std::shared_ptr<const CellModel> model, const CellTraits& traits, double soc, double temperature_c);

    /// Stable for any step at rest; under load, steps should stay below a few seconds.
    void advance(double step_s, double current_a, double ambient_c);

    /// The terminal voltage the moment that `current_a` flows.
    [[nodiscard]] double voltage_v(double current_a) const { return inner_v_ + (current_a - leak_a()) * ohmic_ohm_; }
    /// The voltage that the cell would relax to.
    [[nodiscard]] double ocv_v() const;
    [[nodiscard]] double ohmic_ohm() const { return ohmic_ohm_; }
    [[nodiscard]] double soc() const { return soc_; }
    /// Where on its curve the cell's voltage is read. Under load it runs ahead of `soc`.
    [[nodiscard]] double surface_soc() const { return soc_ + surface_lead_soc_; }
    [[nodiscard]] double temperature_c() const { return temperature_c_; }
    [[nodiscard]] double capacity_ah() const { return traits_.capacity_ah * (1 - traits_.fade); }
    [[nodiscard]] double gassed_ah() const { return gassed_ah_; }

    void set_temperature(double temperature_c);
    /// As if it had been brought there elsewhere, and had rested.
    void set_soc(double soc);
    /// A soft short inside the cell.
    void start_leaking(double conductance_s) { leak_conductance_s_ = conductance_s; }
    /// A hard short, which leaves only a trace of the voltage.
    void short_out();

private:
    [[nodiscard]] double leak_a() const { return inner_v_ * leak_conductance_s_; }
    double advance_gassing(const Gassing& gassing, double step_s, double current_a);
    void age(double step_s, double stored_a);
    void refresh();

    std::shared_ptr<const CellModel> model_;
    CellTraits traits_;
    double soc_;
    double temperature_c_;
    double fast_v_ = 0;
    double slow_v_ = 0;
    double surface_lead_soc_ = 0;
    double branch_ = 0;  // Of the hysteresis: 1 after charging, -1 after discharging.
    double overvoltage_v_ = 0;
    double gassed_ah_ = 0;
    double leak_conductance_s_ = 0;
    bool shorted_ = false;

    // Derived from the state. The two exponentials are renewed only when the temperature has moved.
    double factors_at_c_ = 1e9;
    double sluggishness_ = 1;
    double side_reaction_rate_ = 1;
    double resistance_scale_ = 1;
    ResistanceFactors factors_{};
    double ohmic_ohm_ = 0;
    double inner_v_ = 0;
};

}  // namespace cellwright::sim
