#include "battery/analysis/misfit.hpp"

#include <algorithm>

#include "battery/analysis/step_kinds.hpp"
#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

std::string misfit_of_spec(const BatterySpec& battery, const std::string& text) {
    // A rating that was corrected later changes by less.
    constexpr double most_times = 2;
    if (!is_battery_spec(text)) return "";
    const BatterySpec stated = parse_battery_spec(text);
    const double times = stated.capacity_ah / battery.capacity_ah;
    if (stated.chemistry == battery.chemistry && stated.series == battery.series && times < most_times &&
        times > 1 / most_times)
        return "";
    return concat("It was run as a ", text, ", and this battery is a ", to_string(battery), ".");
}

std::string misfit_of_voltage(const BatterySpec& battery, const PastRun& run) {
    double highest_v = unknown;
    size_t cells = 0;
    for (const StepSummary& step : run.steps) {
        highest_v = std::fmax(highest_v, std::fmax(step.start_v, step.end_v));
        cells = std::max(cells, step.cells.size());
    }
    if (!is_known(highest_v) || log_fits(battery, highest_v, cells)) return "";
    return concat("It reaches ", volts(highest_v), cells > 1 ? concat(" with ", cells, " cells") : "",
                  ", which does not fit a ", to_string(battery), ".");
}

std::string misfit_of_charge(const BatterySpec& battery, const PastRun& run) {
    // Few batteries beat their rating by a fifth.
    constexpr double most_share = 1.35;
    // A battery with less is so rare that a wrong name is the likelier cause.
    constexpr double least_share = 0.3;
    double given_ah = 0;
    bool was_full = false;
    for (const StepSummary& step : run.steps) {
        given_ah = std::max(given_ah - step.totals.net_ah(), 0.0);
        if (given_ah > most_share * battery.capacity_ah)
            return concat("It gives ", ampere_hours(given_ah), " at a stretch, and this battery is rated ",
                          ampere_hours(battery.capacity_ah), ".");
        // Nickel and lead can be charged for ever.
        if (!battery.chemistry->dynamics.gassing && step.totals.net_ah() > battery.envelope.max_charge_ah * most_share)
            return concat("It takes ", ampere_hours(step.totals.net_ah()), " in one step, and this battery is rated ",
                          ampere_hours(battery.capacity_ah), ".");
        if (step.unseen_ah > 0 || step.end_s - step.start_s > day_s) was_full = false;
        if (ends_full(battery, step)) std::tie(was_full, given_ah) = std::pair(true, 0.0);
        // A job's own spec has said that the size is right, so there the battery is simply worn out.
        if (was_full && run.spec.empty() && ends_empty(battery, step) && given_ah < least_share * battery.capacity_ah)
            return concat("It gives only ", ampere_hours(given_ah), " from full to empty, and this battery is rated ",
                          ampere_hours(battery.capacity_ah),
                          ". Either it is worn out, or the log is of a smaller one.");
    }
    return "";
}

}  // namespace

std::string misfit_of(const BatterySpec& battery, const PastRun& run) {
    std::string cause = misfit_of_spec(battery, run.spec);
    // A job's start checks have compared the voltage with its spec, and a dead battery's may be very low.
    if (cause.empty() && run.spec.empty()) cause = misfit_of_voltage(battery, run);
    return cause.empty() ? misfit_of_charge(battery, run) : cause;
}

}  // namespace cellwright
