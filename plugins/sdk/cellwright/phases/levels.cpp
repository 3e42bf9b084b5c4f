#include "cellwright/phases/levels.hpp"

#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/nickel.hpp"

namespace cellwright::sdk {

std::unique_ptr<Phase> full_charge_phase(const Job& job, double current_a) {
    const BatterySpec& battery = job.battery;
    if (battery.family() == Family::nickel) {
        return std::make_unique<NickelCharge>(job, usual_nickel_plan(battery, current_a));
    }
    const double compensation_v_per_k = battery.family() == Family::lead ? lead_compensation_v_per_k : 0;
    return std::make_unique<CcCv>(job, CcCvPlan{.current_a = current_a,
                                                .cell_v = battery.full_v,
                                                .end_current_a = usual_end_a(battery),
                                                .compensation_v_per_k = compensation_v_per_k});
}

DrivePlan discharge_plan(double current_a, double cell_v) {
    return {.mode = DrivePlan::Mode::current,
            .value = -current_a,
            .until = {{.on = Condition::On::lowest_cell, .rising = false, .value = cell_v}}};
}

std::unique_ptr<Phase> counted_phase(const Job& job, double current_a, double charge_ah) {
    DrivePlan plan = discharge_plan(-current_a, job.battery.empty_v);
    if (current_a > 0) plan.until = {{.on = Condition::On::highest_cell, .value = job.battery.full_v}};
    plan.until.push_back({.on = Condition::On::charge, .value = charge_ah});
    return std::make_unique<Drive>(job, plan);
}

CcCvPlan Level::plan_for(double sign) const {
    const Chemistry& chemistry = *job_.battery.chemistry;
    // At this current the cell rebounds by about half a point of charge.
    const double slope_v = chemistry.ocv.slope_v(chemistry.ocv.soc(plan_.cell_v));
    const double end_c = std::clamp(0.004 * slope_v / (2.3 * chemistry.ohmic_ohm_ah), 0.01, chemistry.end_c);
    return {.sign = sign,
            .current_a = sign > 0 ? plan_.charge_a : plan_.discharge_a,
            .cell_v = plan_.cell_v,
            .end_current_a = end_c * job_.battery.capacity_ah,
            .balance = plan_.balance,
            .current_phase = sign > 0 ? "charge" : "discharge",
            .voltage_phase = "taper"};
}

std::optional<End> Level::step(const Input& input, const Progress& progress, Output& output) {
    if (!way_) {
        const double gap_v = plan_.cell_v - input.lowest_v;
        const bool nearly_there = std::abs(gap_v) < 0.004;
        sign_ = gap_v > 0 ? 1 : -1;
        if (nearly_there && plan_for(sign_).current_a == 0) sign_ = -sign_;
        if (plan_for(sign_).current_a == 0) {
            return End{CW_FAULT, "missing-capability",
                       concat("Reaching ", volts(plan_.cell_v),
                              " a cell needs what this channel lacks: ", sign_ > 0 ? "charge." : "discharge.")};
        }
        way_.emplace(job_, plan_for(sign_));
    }
    return way_->step(input, progress, output);
}

Forecast Level::forecast(double soc, const Progress& progress) const {
    if (way_) return way_->forecast(soc, progress);
    const CcCvPlan plan = plan_for(job_.battery.chemistry->ocv.soc(plan_.cell_v) > soc ? 1 : -1);
    return plan.current_a > 0 ? CcCv(job_, plan).forecast(soc, progress) : Forecast{0, soc};
}

void Level::retune(const Phase& fresh) {
    PlannedPhase::retune(fresh);
    if (way_) way_->retune(CcCv(job_, plan_for(sign_)));
}

}  // namespace cellwright::sdk
