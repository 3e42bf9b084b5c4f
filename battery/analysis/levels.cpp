#include "battery/analysis/levels.hpp"

#include <algorithm>

#include "battery/analysis/step_kinds.hpp"

namespace cellwright {

Estimate level_of(const BatterySpec& battery, const Observation& seen, double cell_v, double error_v) {
    // A worn or cool cell lags this many times as much as the chemistry's model.
    constexpr double worst_times = 2.5;
    // Real cells go on relaxing for days, by up to this much. It also stands in where the last current is unknown.
    constexpr double creep_v = 0.03;
    const Chemistry& chemistry = *battery.chemistry;
    const CellModel& model = chemistry.dynamics;
    const double rate_c = std::abs(known_or(seen.before_c, 0));
    const auto left_of = [&](double time_constant_s) { return std::exp(-seen.rested_s / time_constant_s); };
    // Near empty, the slow resistances of the model grow.
    const double emptiness = std::clamp(1 - 4 * chemistry.ocv.soc(cell_v), 0.0, 1.0);
    const double lag_ohm_ah = (model.fast_ohm_ah * left_of(model.fast_s) + model.slow_ohm_ah * left_of(model.slow_s)) *
                              (1 + model.empty_gain * emptiness * emptiness);
    double lag_v = worst_times * rate_c * (lag_ohm_ah + (seen.rested_s > 0 ? 0 : chemistry.ohmic_ohm_ah));
    lag_v += creep_v * left_of(day_s);
    // What gassing adds to the voltage takes hours to go.
    if (model.gassing && !(seen.before_c <= 0)) lag_v += model.gassing->overvoltage_v * left_of(hour_s);
    const double lag_soc = worst_times * rate_c * model.diffusion_soc * left_of(model.diffusion_s);

    // After a charge the voltage is too high, and after a discharge too low.
    const double down = seen.before_c < 0 ? 0 : 1;
    const double up = seen.before_c > 0 ? 0 : 1;
    const double doubt_v = error_v + model.hysteresis_v;
    const auto level = [&](double voltage_v, double shift) {
        return std::clamp(chemistry.ocv.soc(voltage_v) + shift, 0.0, 1.0);
    };
    return {level(cell_v, 0), level(cell_v - doubt_v - down * lag_v, -down * lag_soc),
            level(cell_v + doubt_v + up * lag_v, up * lag_soc)};
}

std::vector<Observation> observations_at_rest(const BatterySpec& battery, std::span<const DatedStep> steps) {
    std::vector<Observation> all;
    double before_c = unknown;
    double ceased_s = 0;
    for (size_t index = 0; index < steps.size(); ++index) {
        const DatedStep& step = steps[index];
        const bool is_new = step.joint != Joint::same_run;
        if (is_new && (step.joint != Joint::next_run || !follows_unchanged(battery, steps, index))) before_c = unknown;
        if (!is_known(before_c) && is_new) ceased_s = step.start_s;
        const auto add = [&](double time_s, std::vector<double> cell_v) {
            if (!is_known(cell_v.front()) || !are_plausible_cells(cell_v)) return;
            all.push_back({index, time_s, std::move(cell_v), before_c, std::max(time_s - ceased_s, 1e-3)});
        };
        if (is_new && is_no_current(battery, step.start_a)) add(step.start_s, start_cell_v(battery, step));
        if (is_rest(battery, step)) {
            if (!step.faulted) add(step.end_s, end_cell_v(battery, step));
        } else if (!is_pulse_test(step)) {
            // A step may have ended just as its current did, so its direction is taken from its charge.
            before_c = std::copysign(std::max(std::abs(step.end_a) / battery.capacity_ah, 1e-6), step.totals.net_ah());
            ceased_s = step.end_s;
        }
    }
    return all;
}

bool follows_unchanged(const BatterySpec& battery, std::span<const DatedStep> steps, size_t index) {
    // Real cells differ from the chemistry's curve, but by much the same in two readings.
    constexpr double error_v = 0.01;
    const DatedStep& step = steps[index];
    if (step.joint == Joint::same_run) return true;
    if (step.joint == Joint::unrelated || steps[index - 1].faulted) return false;
    const DatedStep& before = steps[index - 1];
    size_t driven = index - 1;
    while (is_rest(battery, steps[driven]) && steps[driven].joint == Joint::same_run) --driven;
    const double before_c = is_rest(battery, steps[driven]) ? unknown : steps[driven].end_a / battery.capacity_ah;
    const Observation left{.before_c = before_c, .rested_s = before.end_s - steps[driven].end_s};
    Estimate was = level_of(battery, left, before.end_v / battery.series, error_v);
    if (ends_full(battery, steps[driven]))
        was.low = std::max(was.low, 0.95 * std::min(battery.chemistry->ocv.soc(battery.full_v), 1.0));

    // The battery may not have settled, and a log's first row may be under load.
    const double pause_s = step.joint == Joint::next_run ? std::max(step.start_s - steps[driven].end_s, 0.0) : 0;
    Estimate now =
        level_of(battery, {.before_c = before_c, .rested_s = pause_s}, step.start_v / battery.series, error_v);
    if (!is_no_current(battery, step.start_a)) {
        const double start_c =
            known_or(step.start_a, step.totals.net_ah() / (step.end_s - step.start_s) * hour_s) / battery.capacity_ah;
        const Estimate loaded = level_of(battery, {.before_c = start_c}, step.start_v / battery.series, error_v);
        now = {now.best, std::min(now.low, loaded.low), std::max(now.high, loaded.high)};
    }
    // What a healthy battery loses by itself in the two days for which anything is carried over.
    constexpr double slack = 0.02;
    return !(now.high < was.low - slack) && !(now.low > was.high + slack);
}

std::vector<double> levels_at_starts(const BatterySpec& battery, std::span<const DatedStep> steps) {
    const Chemistry& chemistry = *battery.chemistry;
    std::vector<double> levels;
    double level = unknown;
    for (size_t index = 0; index < steps.size(); ++index) {
        const DatedStep& step = steps[index];
        const bool is_new = step.joint != Joint::same_run;
        if (is_new &&
            (!follows_unchanged(battery, steps, index) || step.start_s - steps[index - 1].end_s > longest_carried_s))
            level = unknown;
        if (!is_known(level) && chemistry.voltage_tells_soc(0.5) && is_new && is_no_current(battery, step.start_a))
            level = std::clamp(chemistry.ocv.soc(step.start_v / battery.series), 0.0, 1.0);
        levels.push_back(level);
        level = step.unseen_ah > 0 ? unknown : std::clamp(level + step.totals.net_ah() / battery.capacity_ah, 0.0, 1.0);
        if (ends_full(battery, step)) level = 1;
        if (ends_empty(battery, step)) level = 0;
    }
    return levels;
}

}  // namespace cellwright
