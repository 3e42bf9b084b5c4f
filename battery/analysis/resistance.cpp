#include "battery/analysis/resistance.hpp"

#include <algorithm>
#include <numeric>
#include <ranges>

#include "battery/analysis/levels.hpp"
#include "battery/analysis/step_kinds.hpp"
#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

/// What the run's program has reported for the pulse test in this step, or unknown.
double reported_ohm(const DatedStep& step, double level) {
    const auto finding = [&](const char* name, uint32_t item) {
        const auto found = step.run->findings.find({name, item});
        return found != step.run->findings.end() ? found->second : unknown;
    };
    if (const double ohm = finding(level < 0.5 ? "resistance_empty_ohm" : "resistance_full_ohm", step.cycle);
        is_known(ohm))
        return ohm;
    // A program that measures several times keeps only the last value under this name.
    const auto last = std::ranges::find_if(std::views::reverse(step.run->steps), is_pulse_test);
    return last->number == step.number ? finding("resistance_ohm", 0) : unknown;
}

void take_report(const DatedStep& step, ResistanceReading& reading) {
    const double ohm = reported_ohm(step, reading.level);
    if (!(ohm > 0)) return;
    for (uint32_t cell = 1; double& cell_ohm : reading.cell_ohm) {
        const auto found = step.run->findings.find({"cell_resistance_ohm", cell++});
        cell_ohm = found != step.run->findings.end() ? found->second : cell_ohm * ohm / reading.ohm;
    }
    reading.ohm = ohm;
    reading.pulse_s = 0;
}

bool are_close(double one, double other, double most) {
    return is_known(one) == is_known(other) && !(std::abs(one - other) > most);
}

}  // namespace

bool ResistanceReading::is_like(const ResistanceReading& other) const {
    // Within the first tenth of a second, a cell's slower responses add about one per cent.
    static constexpr double instant_s = 0.1;
    constexpr double most_pulse_times = 3;
    constexpr double most_level = 0.2;
    // The resistance changes by about 3 % a kelvin.
    constexpr double most_k = 3;
    const auto pulse_rank = [](double time_s) { return std::log(std::max(time_s, instant_s)); };
    return includes_leads == other.includes_leads && from_pulse_test == other.from_pulse_test &&
           are_close(pulse_rank(pulse_s), pulse_rank(other.pulse_s), std::log(most_pulse_times)) &&
           are_close(level, other.level, most_level) && are_close(temperature_c, other.temperature_c, most_k);
}

std::vector<ResistanceReading> find_resistances(const BatterySpec& battery, std::span<const DatedStep> steps) {
    // A smaller jump moves the voltage too little beside a meter's noise.
    constexpr double least_edge_c = 0.15;
    const std::vector<double> levels = levels_at_starts(battery, steps);
    std::vector<ResistanceReading> readings;
    double given_ah = 0;
    for (size_t index = 0; index < steps.size(); ++index) {
        const DatedStep& step = steps[index];
        given_ah += step.totals.charge_out_ah;
        if (step.faulted || !(step.resistance_ohm > 0) || std::sqrt(step.edges_a2) < least_edge_c * battery.capacity_ah)
            continue;
        ResistanceReading reading{.run = step.run,
                                  .step = index,
                                  .unix_s = step.run->dated ? step.start_s : 0,
                                  .cycle = given_ah / battery.capacity_ah,
                                  .ohm = step.resistance_ohm,
                                  .pulse_s = step.edge_s,
                                  .level = levels[index],
                                  .temperature_c = known_or(step.edge_temperature_c, step.max_temperature_c),
                                  .from_pulse_test = is_pulse_test(step)};
        for (const StepSummary::Cell& cell : step.cells) reading.cell_ohm.push_back(cell.resistance_ohm);
        const double cells_ohm = std::accumulate(reading.cell_ohm.begin(), reading.cell_ohm.end(), 0.0);
        // Taps that are read later than the current show too little of an edge, or none.
        const bool has_taps = std::cmp_equal(step.cells.size(), battery.series) &&
                              cells_ohm > step.resistance_ohm / 20 && std::ranges::min(reading.cell_ohm) > 0 &&
                              are_plausible_cells(end_cell_v(battery, step));
        reading.includes_leads = !has_taps;
        if (has_taps) reading.ohm = cells_ohm;
        if (!has_taps) reading.cell_ohm.clear();
        if (reading.from_pulse_test && has_taps == !step.cells.empty()) take_report(step, reading);
        readings.push_back(std::move(reading));
    }
    return readings;
}

const ResistanceReading* telling_resistance(std::span<const ResistanceReading> readings) {
    constexpr double recent_s = 180 * day_s;
    constexpr double recent_cycles = 50;
    constexpr double least_level = 0.15;
    const ResistanceReading* best = nullptr;
    const auto rank = [&](const ResistanceReading& reading) {
        return std::pair(reading.from_pulse_test, !(reading.level < least_level));
    };
    for (const ResistanceReading& reading : std::views::reverse(readings)) {
        const bool is_old =
            readings.back().unix_s - reading.unix_s > recent_s || readings.back().cycle - reading.cycle > recent_cycles;
        if (is_old) break;
        if (best == nullptr || rank(reading) > rank(*best)) best = &reading;
    }
    return best;
}

double times_typical(const BatterySpec& battery, const ResistanceReading& reading) {
    // Of ordinary leads with their connectors or a cell holder.
    constexpr double leads_ohm = 0.03;
    constexpr double zero_celsius_k = 273.15;
    const CellModel& model = battery.chemistry->dynamics;
    // A reading of unknown length may be up to 2.5 s into its pulse, and a cell near empty answers more strongly.
    const double slow_share =
        lag_share(known_or(reading.pulse_s, 2.5), model.fast_s) * (reading.level > 0.25 ? 1 : 1 + model.empty_gain);
    // Real cells gain less from warmth than they lose in the cold, so only the cold is allowed for.
    const double coolest_k = std::min(known_or(reading.temperature_c, 20), 25.0) + zero_celsius_k;
    const double cold_factor = std::exp(model.activation_k * (1 / coolest_k - 1 / (25 + zero_celsius_k)));
    const double cell_ohm = (battery.chemistry->ohmic_ohm_ah + model.fast_ohm_ah * slow_share) / battery.capacity_ah;
    return (reading.ohm - (reading.includes_leads ? leads_ohm : 0)) / (cell_ohm * battery.series * cold_factor);
}

std::string conditions_of(const ResistanceReading& reading) {
    std::string moment = is_known(reading.pulse_s) ? "at the start of a pulse" : "within 2.5 s of a change of current";
    if (reading.pulse_s > 0)
        moment =
            format_quantity(std::round(100 * reading.pulse_s) / 100, Dimension::time) + " after a change of current";
    return concat(
        reading.includes_leads ? "with" : "without", " the leads, ", moment, ", at ",
        is_known(reading.level) ? concat(std::round(20 * reading.level) * 5, " % charge") : "an unknown charge level",
        " and ",
        is_known(reading.temperature_c) ? degrees(std::round(reading.temperature_c)) : "an unknown temperature");
}

}  // namespace cellwright
