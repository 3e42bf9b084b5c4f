#include "sim/cell.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "battery/numeric.hpp"

namespace cellwright::sim {
namespace {

constexpr double reference_c = 25;
constexpr double zero_celsius_k = 273.15;
constexpr double side_reaction_doubling_k = 10;

}  // namespace

Cell::Cell(std::shared_ptr<const CellModel> model, const CellTraits& traits, double soc, double temperature_c)
    : model_(std::move(model)), traits_(traits), soc_(soc), temperature_c_(temperature_c) {
    refresh();
}

double Cell::ocv_v() const {
    return shorted_ ? 0 : std::max(0.0, model_->ocv.voltage_v(soc_) + branch_ * model_->hysteresis_v);
}

void Cell::set_temperature(double temperature_c) {
    temperature_c_ = temperature_c;
    refresh();
}

void Cell::set_soc(double soc) {
    soc_ = soc;
    fast_v_ = slow_v_ = surface_lead_soc_ = overvoltage_v_ = 0;
    refresh();
}

void Cell::short_out() {
    shorted_ = true;
    refresh();
}

void Cell::advance(double step_s, double current_a, double ambient_c) {
    if (step_s <= 0) return;
    const CellModel& model = *model_;
    const double inner_a = shorted_ ? 0 : current_a - leak_a();
    const double gas_a = model.gassing ? advance_gassing(*model.gassing, step_s, inner_a) : 0;
    const double stored_a = inner_a - gas_a;
    const double stored_soc = stored_a * step_s / hour_s / capacity_ah();

    const double lost_soc = model.self_discharge_per_month * traits_.self_discharge_factor * side_reaction_rate_ *
                            step_s / month_s * std::clamp(soc_ * 20, 0.0, 1.0);
    soc_ += stored_soc - lost_soc;
    if (model.gassing) soc_ = std::min(soc_, 1.0);
    gassed_ah_ += gas_a * step_s / hour_s;

    const double pair_scale = resistance_scale_ * model.empty_factor(soc_);
    const double linear_v = inner_a * model.fast_ohm_ah * pair_scale * factors_.fast;
    const double bend_per_v = model.fast_bend_per_v;
    const double settled_v = bend_per_v > 0 ? std::asinh(bend_per_v * linear_v) / bend_per_v : linear_v;
    fast_v_ += (settled_v - fast_v_) * lag_share(step_s, model.fast_s);
    slow_v_ += (inner_a * model.slow_ohm_ah * pair_scale * factors_.slow - slow_v_) * lag_share(step_s, model.slow_s);
    // In a cell that gasses, the gassing already limits a charge, so diffusion applies only to a discharge.
    const double diffusing_c = (model.gassing ? std::min(stored_a, 0.0) : stored_a) / capacity_ah();
    surface_lead_soc_ +=
        (diffusing_c * model.diffusion_soc * sluggishness_ - surface_lead_soc_) * lag_share(step_s, model.diffusion_s);
    branch_ += (std::copysign(1.0, stored_soc) - branch_) * lag_share(std::abs(stored_soc), model.hysteresis_soc);

    const double recombining_a = model.gassing ? gas_a * model.gassing->recombination : 0;
    const double heat_w = inner_a * (inner_a * ohmic_ohm_ + fast_v_ + slow_v_) + (recombining_a + leak_a()) * inner_v_;
    const double settled_c =
        ambient_c + heat_w * model.cooling_s / (model.heat_capacity_j_per_k_ah * traits_.capacity_ah);
    temperature_c_ += (settled_c - temperature_c_) * lag_share(step_s, model.cooling_s);

    age(step_s, stored_a);
    refresh();
}

/// Returns the gassing current. Solved implicitly, because its exponential is far too stiff for a plain step.
double Cell::advance_gassing(const Gassing& gassing, double step_s, double current_a) {
    const double current_c = current_a / capacity_ah();
    const double storing_c_per_v = gassing.capacitance_f_per_ah / step_s;
    const double driving_c = current_c + storing_c_per_v * overvoltage_v_;
    if (driving_c <= 0) {
        overvoltage_v_ = 0;
        return 0;
    }
    const double uncharged = std::clamp(1 - soc_, 0.0, 1.0);
    const double linear_c_per_v =
        storing_c_per_v + gassing.acceptance_c_per_v * std::pow(uncharged, gassing.acceptance_exponent) / sluggishness_;
    const double eased_v = gassing.overvoltage_v - gassing.easing_v_per_k * (temperature_c_ - reference_c);
    const double exchange_c = 0.1 * std::exp(-eased_v / gassing.tafel_v);

    // Either reaction alone bounds the answer from above, and from there Newton's method cannot overshoot.
    double voltage_v = std::min(driving_c / linear_c_per_v, gassing.tafel_v * std::log1p(driving_c / exchange_c));
    double gas_c = 0;
    for (int iteration = 0; iteration < 30; ++iteration) {
        gas_c = exchange_c * std::expm1(voltage_v / gassing.tafel_v);
        const double excess_c = linear_c_per_v * voltage_v + gas_c - driving_c;
        const double correction_v = excess_c / (linear_c_per_v + (gas_c + exchange_c) / gassing.tafel_v);
        voltage_v -= correction_v;
        if (correction_v < 1e-6) break;
    }
    overvoltage_v_ = voltage_v;
    return gas_c * capacity_ah();
}

void Cell::age(double step_s, double stored_a) {
    const double cycles = std::abs(stored_a) * step_s / hour_s / (2 * traits_.capacity_ah);
    const double years = step_s / (365 * day_s) * side_reaction_rate_ * (0.5 + std::clamp(soc_, 0.0, 1.0));
    const double fade = (cycles * model_->fade_per_cycle + years * model_->fade_per_year) * traits_.ageing_factor;
    traits_.fade = std::min(traits_.fade + fade, 0.9);
}

void Cell::refresh() {
    const CellModel& model = *model_;
    if (std::abs(temperature_c_ - factors_at_c_) > 0.02) {
        factors_at_c_ = temperature_c_;
        sluggishness_ =
            std::exp(model.activation_k * (1 / (temperature_c_ + zero_celsius_k) - 1 / (reference_c + zero_celsius_k)));
        side_reaction_rate_ = std::exp2((temperature_c_ - reference_c) / side_reaction_doubling_k);
    }
    resistance_scale_ = traits_.resistance_factor * sluggishness_ * (1 + model.resistance_per_fade * traits_.fade) /
                        traits_.capacity_ah;
    factors_ = model.resistance_at(surface_soc());
    ohmic_ohm_ = model.ohmic_ohm_ah * resistance_scale_ * factors_.ohmic;
    inner_v_ = std::max(0.0, model.ocv.voltage_v(soc_ + surface_lead_soc_) + branch_ * model.hysteresis_v + fast_v_ +
                                 slow_v_ + overvoltage_v_);
    if (shorted_) inner_v_ = std::max(inner_v_ / 20, 0.12);
}

}  // namespace cellwright::sim
