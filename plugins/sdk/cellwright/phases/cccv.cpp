#include "cellwright/phases/cccv.hpp"

#include "cellwright/fault_table.hpp"

namespace cellwright::sdk {
namespace {

constexpr double precharge_c = 0.1;

Sense sense_for(const BatterySpec& battery, double sign) {
    // Lead cells level themselves by gassing, which a limit on the highest would prevent.
    return battery.family() == Family::lead && sign > 0 ? Sense::mean_cell : Sense::edge_cell;
}

}  // namespace

CcCv::CcCv(const Job& job, const CcCvPlan& plan)
    : PlannedPhase(job, plan),
      regulator_(job, plan.sign, sense_for(job.battery, plan.sign)),
      balancer_(job),
      taper_(job.battery.family() == Family::lead ? hour_s : faults::taper_stalled.debounce_s),
      precharging_(plan.sign > 0) {}

double CcCv::target_v(const Input& input) const {
    const double warmer_k = known_or(input.temperature_c, 25) - 25;
    return std::min(plan_.cell_v + plan_.compensation_v_per_k * warmer_k, job_.battery.envelope.max_cell_v - 0.04);
}

double CcCv::target_soc() const {
    return std::clamp(job_.battery.chemistry->ocv.soc(plan_.cell_v), 0.0, 1.0);
}

std::optional<End> CcCv::check_cells(const Input& input, const Progress& progress) {
    const BatterySpec& battery = job_.battery;
    if (plan_.sign > 0 && progress.elapsed_s == 0 && input.highest_v > battery.envelope.max_cell_v) {
        return End{CW_FAULT, faults::overvoltage.code,
                   concat("A cell reads ", volts(input.highest_v), ", above its limit of ",
                          volts(battery.envelope.max_cell_v), ". Check the chemistry, or discharge the battery.")};
    }
    precharging_ = precharging_ && input.lowest_v < battery.chemistry->precharge_v;
    if (precharging_ && progress.totals.charge_in_ah > faults::precharge_failed.threshold * battery.capacity_ah) {
        return End{CW_FAULT, faults::precharge_failed.code,
                   concat("A cell still reads ", volts(input.lowest_v), " after a gentle charge of ",
                          ampere_hours(progress.totals.charge_in_ah), ". It is damaged: take the battery out of use.")};
    }
    return std::nullopt;
}

bool CcCv::is_balanced_elsewhere(const Input& input, const Progress& progress) {
    constexpr double noticeable_gain_v = 0.002;
    constexpr double uneven_v = 0.01;
    const BatterySpec& battery = job_.battery;
    if (plan_.sign < 0 || battery.series == 1 || battery.family() == Family::lead || can(job_.channel, CW_CAN_BLEED))
        return false;
    const double lowest_v = lowest_v_.update(input.step_s, input.lowest_v);
    if (!regulator_.at_voltage() || !(lowest_v < lowest_mark_v_ + noticeable_gain_v)) {
        lowest_mark_v_ = lowest_v;
        mark_ah_ = progress.totals.net_ah();
        return regulator_.at_voltage() && input.highest_v - input.lowest_v > noticeable_gain_v;
    }
    // A low cell that takes the current must show it, on a flat curve only after much charge. One that leaks does not.
    const double most_share = battery.chemistry->voltage_tells_soc(0.5) ? 0.02 : 0.3;
    return input.highest_v - input.lowest_v > uneven_v && lowest_v > lowest_mark_v_ - uneven_v &&
           progress.totals.net_ah() - mark_ah_ < most_share * battery.capacity_ah;
}

std::optional<End> CcCv::step(const Input& input, const Progress& progress, Output& output) {
    if (std::optional<End> fault = check_cells(input, progress)) return fault;
    const double gentle_a = std::min(plan_.current_a, precharge_c * job_.battery.capacity_ah);
    regulator_.drive(input, precharging_ ? gentle_a : plan_.current_a, target_v(input), output);
    if (balancing()) {
        if (std::optional<End> fault = balancer_.step(input, output)) return fault;
    }

    const bool at_voltage = regulator_.at_voltage();
    taper_.update(input.time_s, plan_.sign * input.mean_current_a, at_voltage);
    if (balancer_.bleeding() || is_balanced_elsewhere(input, progress)) taper_.restart_window();
    if (at_voltage) held_s_ += input.step_s;

    output.phase = held_s_ > 0 ? plan_.voltage_phase : plan_.current_phase;
    if (precharging_) output.phase = "pre-charge";
    output.step_type = plan_.sign > 0 ? "CCCV_CHG" : "CCCV_DCH";
    std::optional<End> end = judge(input, progress);
    if (end && end->status == CW_COMPLETED && end->reason != "voltage") output.soc = target_soc();
    return end;
}

std::optional<End> CcCv::judge(const Input& input, const Progress& progress) const {
    if (is_known(plan_.duration_s)) {
        if (progress.elapsed_s < plan_.duration_s) return std::nullopt;
        return completed("time", "Held ", volts(target_v(input)), " a cell for ", duration(plan_.duration_s), ".");
    }
    const bool level = !balancing() || balancer_.done();
    if (level && taper_.below(plan_.end_current_a)) {
        const double edge_v = plan_.sign > 0 ? input.highest_v : input.lowest_v;
        if (plan_.sign * (edge_v - target_v(input)) > 0.01 && taper_.current_a() < plan_.end_current_a / 100) {
            return completed("voltage", "A cell is at ", volts(edge_v), ", which is already past ",
                             volts(target_v(input)), ".");
        }
        return completed("taper", "The current fell to ", amperes(std::max(taper_.current_a(), 0.0)), " at ",
                         volts(target_v(input)), " a cell.");
    }
    if (held_s_ >= plan_.most_hold_s) {
        return completed("hold-time", "Held ", volts(target_v(input)), " a cell for ", duration(held_s_), ".");
    }
    // On a flat curve, a fast charge meets its voltage early and then holds its current for long.
    const bool on_plateau = !job_.battery.chemistry->voltage_tells_soc(0.5) &&
                            job_.battery.family() == Family::lithium && plan_.sign > 0 &&
                            taper_.current_a() > 0.5 * job_.battery.capacity_ah;
    if (!taper_.stalled() || on_plateau) return std::nullopt;
    const bool small = taper_.current_a() < faults::taper_stalled.threshold * job_.battery.capacity_ah;
    const bool flat = !job_.battery.chemistry->voltage_tells_soc(target_soc()) && target_soc() < 0.98;
    if (job_.battery.family() == Family::lead || plan_.sign < 0 || small || flat) {
        return completed("taper-flat", "The current has stopped falling, at ", amperes(taper_.current_a()), ".");
    }
    return End{CW_FAULT, faults::taper_stalled.code,
               concat("The current has stopped falling, at ", amperes(taper_.current_a()),
                      ". A cell leaks, or something draws from the battery. Take it out of use and check it.")};
}

Forecast CcCv::forecast(double soc, const Progress& progress) const {
    if (is_known(plan_.duration_s)) return {std::max(plan_.duration_s - progress.elapsed_s, 0.0), target_soc()};
    const Chemistry& chemistry = *job_.battery.chemistry;
    const double rate_c = plan_.current_a / job_.battery.capacity_ah;
    const double to_go = std::max(plan_.sign * (target_soc() - soc), 0.0);

    // The taper is close to exponential, and puts in what the overvoltage held back when it began.
    const double overvoltage_v = 2.3 * rate_c * chemistry.ohmic_ohm_ah;
    double held_back = std::abs(target_soc() - chemistry.ocv.soc(plan_.cell_v - plan_.sign * overvoltage_v));
    held_back = chemistry.family == Family::lead ? std::sqrt(rate_c) / 2 : std::max(held_back, overvoltage_v);
    double time_constant_s = held_back / rate_c * hour_s;
    double steady_s = std::max(to_go - held_back, 0.0) / rate_c * hour_s;
    double taper_from_a = plan_.current_a * std::min(to_go / held_back, 1.0);
    if (regulator_.at_voltage()) {
        steady_s = 0;
        taper_from_a = taper_.current_a();
        // A taper starts at a pace of its own, so what is measured gains weight as it goes on.
        const double done = std::log(plan_.current_a / taper_from_a) / std::log(plan_.current_a / plan_.end_current_a);
        const double measured_s = std::min(known_or(taper_.time_constant_s(), time_constant_s), 3 * time_constant_s);
        time_constant_s = std::lerp(time_constant_s, measured_s, std::clamp(known_or(done, 1), 0.0, 1.0));
    }
    const double taper_s = time_constant_s * std::log(std::max(taper_from_a / plan_.end_current_a, 1.0));
    const double charge_s = steady_s + std::min(taper_s, std::max(plan_.most_hold_s - held_s_, 0.0));
    return {std::max(charge_s, balancing() ? balancer_.time_left_s() : 0), target_soc()};
}

}  // namespace cellwright::sdk
