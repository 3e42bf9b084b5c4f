#include "battery/analysis/life.hpp"

#include <algorithm>
#include <iomanip>
#include <ranges>

#include "battery/analysis/step_kinds.hpp"
#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

// For so long, a measurement is preferred to a later one of less worth.
constexpr double recent_test_s = 365 * day_s;
constexpr double recent_test_cycles = 50;

double median_of_others(const std::vector<double>& values, size_t own) {
    std::vector<double> others;
    for (size_t index = 0; index < values.size(); ++index) {
        if (index != own && is_known(values[index])) others.push_back(values[index]);
    }
    return median(others);
}

std::string when(const PastRun& run, double unix_s) {
    return run.dated ? "on " + format_day(unix_s) : "in a log with no date";
}

class LifeJudge {
public:
    LifeJudge(const BatterySpec& battery, std::span<const PastRun> runs)
        : battery_(battery), line_(join_runs(battery, runs)) {}

    Life judge() {
        for (const DatedStep& step : line_.steps) life_.totals.add_gain({}, step.totals);
        life_.cycles = life_.totals.charge_out_ah / battery_.capacity_ah;
        judge_capacity();
        judge_resistance();
        describe_cells();
        judge_cells();
        judge_rests();
        judge_heat();
        note_runs_left_out();
        return std::move(life_);
    }

private:
    template <typename... Parts>
    void warn(const Parts&... parts) {
        life_.warnings.push_back(concat(parts...));
    }

    /// A battery gives less under a heavy load or in the cold, although nothing is wrong with it.
    [[nodiscard]] bool is_harsh(const CapacityTest& test) const {
        constexpr double most_times_usual = 2.2;
        constexpr double coldest_c = 12;
        return test.current_a > most_times_usual * battery_.chemistry->discharge_c * battery_.capacity_ah ||
               test.temperature_c < coldest_c;
    }

    template <typename Later>
    static bool is_recent(const CapacityTest& test, const Later& later) {
        return (!test.run->dated || later.unix_s - test.unix_s < recent_test_s) &&
               later.cycle - test.cycle < recent_test_cycles;
    }

    void judge_capacity() {
        Capacities found = find_capacities(battery_, line_.steps);
        life_.tests = std::move(found.tests);
        for (const auto& [run, cause] : found.near_misses)
            life_.run_notes.emplace(run, concat("Its discharge is no capacity test: it ", cause, "."));
        for (const CapacityTest& test : std::views::reverse(life_.tests)) {
            if (!is_recent(test, life_.tests.back()) || test.run->dated != life_.tests.back().run->dated) break;
            if (test_ == nullptr || (is_harsh(*test_) && !is_harsh(test))) test_ = &test;
        }
        life_.capacity_note = concat("Not measured: that takes a full charge, and then a discharge to ",
                                     volts(highest_empty_v(battery_)), " a cell. The program capacity-test does both.");
        if (const PastRun* run = found.latest_near_miss)
            life_.capacity_note += concat(" The discharge in run ", run->run, " ", found.near_misses.at(run->run), ".");
        life_.forecast_note = "It needs five capacity tests at about the same current.";
        if (test_ != nullptr) take_measurement(*test_);

        const std::optional<CapacityEstimate> estimate = latest_capacity_estimate(battery_, line_.steps);
        const bool replaces_old = estimate && test_ != nullptr && !is_recent(*test_, *estimate) &&
                                  estimate->capacity_ah.high < test_->capacity_ah;
        if (estimate && (test_ == nullptr || replaces_old)) take_estimate(*estimate);
        life_.health = life_.capacity_ah.best / battery_.capacity_ah;
    }

    void take_measurement(const CapacityTest& test) {
        life_.capacity_ah = {test.capacity_ah};
        life_.capacity_note = concat(
            "Measured ", when(*test.run, test.unix_s), ", from full down to ", volts(test.end_cell_v), " a cell at ",
            amperes(test.current_a),
            is_known(test.temperature_c) ? " and " + degrees(std::round(test.temperature_c)) : "", ".",
            test.gap_s > 0 ? concat(" Its record lacks ", duration(test.gap_s), ", in which the charge is known.") : "",
            is_harsh(test) ? " At such a current or temperature, a healthy battery gives less than its rating too."
                           : "");
        const double health = test.capacity_ah / battery_.capacity_ah;
        if (health < end_of_life_health && !is_harsh(test))
            warn("It holds only ", percent(health), " of its rated capacity.");
        std::vector<Point> trend;
        std::vector<Point> logarithms;
        for (const CapacityTest& each : life_.tests) {
            life_.coulombic_efficiency = known_or(each.coulombic_efficiency, life_.coulombic_efficiency);
            life_.energy_efficiency = known_or(each.energy_efficiency, life_.energy_efficiency);
            // Nobody knows in which order two undated logs were made.
            if (each.run != test.run && !(each.run->dated && test.run->dated)) continue;
            const bool has_like_end = std::abs(each.end_cell_v - test.end_cell_v) < 0.03 * battery_.full_v;
            const bool has_like_current = std::abs(std::log(each.current_a / test.current_a)) < 0.2;
            if (has_like_end && has_like_current && !(std::abs(each.temperature_c - test.temperature_c) > 8))
                trend.push_back({each.cycle, each.capacity_ah});
            if (std::abs(test.cycle - each.cycle) < 20 && each.current_a > 0)
                logarithms.push_back({std::log(each.current_a), std::log(each.capacity_ah / each.current_a)});
        }
        forecast(trend);
        if (logarithms.empty()) return;
        const auto [slowest, fastest] = std::ranges::minmax(logarithms, {}, &Point::x);
        if (fastest.x - slowest.x >= std::log(1.5)) life_.peukert_exponent = -Line::through(logarithms).slope;
    }

    void forecast(const std::vector<Point>& trend) {
        const auto result = forecast_life(trend, end_of_life_health * battery_.capacity_ah);
        if (const auto* found = std::get_if<LifeForecast>(&result)) {
            life_.forecast = *found;
            life_.forecast_note = concat("Estimated from ", trend.size(),
                                         " tests. The range runs from a knee that begins now to a fade that slows.");
        } else if (std::get<NoForecast>(result) == NoForecast::already_there) {
            life_.forecast_note = "It is below 80 % already.";
        } else if (std::get<NoForecast>(result) == NoForecast::too_little_fade) {
            life_.forecast_note = concat("Its ", trend.size(), " tests show too little fade to say.");
        }
    }

    void take_estimate(const CapacityEstimate& estimate) {
        const Estimate& capacity_ah = life_.capacity_ah = estimate.capacity_ah;
        life_.capacity_note =
            concat("Estimated ", when(*estimate.run, estimate.unix_s), " as ", ampere_hours(capacity_ah.low), " to ",
                   ampere_hours(capacity_ah.high), ", from a run that moved it by ",
                   std::round(100 * estimate.level_change), " % of its charge. The program capacity-test measures it.");
        life_.forecast.reset();
        life_.forecast_note = "It needs five recent capacity tests at about the same current.";
        life_.warnings.clear();
        test_ = nullptr;
        if (capacity_ah.high < end_of_life_health * battery_.capacity_ah)
            warn("It holds at most ", percent(capacity_ah.high / battery_.capacity_ah),
                 " of its rated capacity, by an estimate.");
    }

    void judge_resistance() {
        life_.resistances = find_resistances(battery_, line_.steps);
        const ResistanceReading* telling = telling_resistance(life_.resistances);
        life_.resistance_note =
            "Not measured: no run has a sudden change of current with a reading just before and after it. The program "
            "resistance measures it.";
        if (telling == nullptr) return;
        life_.resistance = *telling;
        life_.resistance_note =
            concat("Measured ", when(*telling->run, telling->unix_s), ", ", conditions_of(*telling), ".");
        // Wear raises the resistance too, and is told of by the capacity.
        const double wear = 1 + 2 * std::clamp(1 - known_or(test_ != nullptr ? life_.health : unknown, 0.9), 0.0, 0.2);
        constexpr double most_times_typical = 1.6;
        constexpr double most_times_first = 2;
        const auto first = std::ranges::find_if(life_.resistances, [&](const ResistanceReading& each) {
            return each.is_like(*telling) && each.run->dated == telling->run->dated;
        });
        // A single edge of a real charger is often read before its current has settled.
        const double doubt = telling->from_pulse_test ? 1 : 1.25;
        if (const double times = times_typical(battery_, *telling); times > most_times_typical * wear * doubt) {
            warn("Its resistance is ", std::setprecision(2), times, " times what is usual for a new ",
                 battery_.chemistry->name, " battery of this size.");
        } else if (telling->ohm > most_times_first * doubt * first->ohm && !telling->includes_leads) {
            warn("Its resistance has risen to ", std::setprecision(2), telling->ohm / first->ohm, " times what it was ",
                 when(*first->run, first->unix_s), ".");
        }
    }

    void describe_cells() {
        const auto is_usable = [&](const DatedStep& step) {
            return step.cells.size() > 1 && !step.faulted && are_plausible_cells(end_cell_v(battery_, step));
        };
        const auto newest_first = std::views::reverse(line_.steps);
        const auto with_taps = std::ranges::find_if(newest_first, is_usable);
        if (with_taps == newest_first.end()) return;
        const size_t count = with_taps->cells.size();
        life_.cells.resize(count);
        const auto full = std::ranges::find_if(newest_first, [&](const DatedStep& step) {
            return is_usable(step) && step.cells.size() == count && ends_full(battery_, step);
        });
        const bool tells_capacities =
            test_ != nullptr && test_->cell_left.size() == count && battery_.chemistry->voltage_tells_soc(0.5);
        for (size_t cell = 0; cell < count; ++cell) {
            Life::Cell& described = life_.cells[cell];
            if (life_.resistance && life_.resistance->cell_ohm.size() == count)
                described.resistance_ohm = life_.resistance->cell_ohm[cell];
            if (full != newest_first.end())
                described.imbalance_v = full->cells[cell].end_v - std::ranges::min(end_cell_v(battery_, *full));
            if (tells_capacities)
                described.capacity_ah = test_->capacity_ah / (1 - std::min(test_->cell_left[cell], 0.9));
        }
        if (test_ == nullptr) return;
        // With no rest to judge by, it is the cell that ended the discharge.
        const std::vector<double> ranks =
            test_->cell_left.empty() ? end_cell_v(battery_, line_.steps[test_->step]) : test_->cell_left;
        if (ranks.size() == count)
            life_.weakest_cell = static_cast<uint32_t>(std::ranges::min_element(ranks) - ranks.begin() + 1);
    }

    [[nodiscard]] std::vector<double> of_each_cell(double Life::Cell::* quantity) const {
        std::vector<double> values;
        values.reserve(life_.cells.size());
        for (const Life::Cell& cell : life_.cells) values.push_back(cell.*quantity);
        return values;
    }

    void judge_cells() {
        // Sound cells of one pack differ by a few per cent in capacity, and by a tenth or two in resistance.
        constexpr double most_lacking = 0.04;
        constexpr double most_times = 1.5;
        const bool voltage_tells = battery_.chemistry->voltage_tells_soc(0.5);
        const std::vector<double> ohms = of_each_cell(&Life::Cell::resistance_ohm);
        const std::vector<double> imbalances_v = of_each_cell(&Life::Cell::imbalance_v);
        for (size_t cell = 0; cell < life_.cells.size(); ++cell) {
            const double times = ohms[cell] / median_of_others(ohms, cell);
            // One edge in a meter's noise cannot tell a small resistance from its neighbours'.
            constexpr double least_excess_v = 0.006;
            const bool is_clear = life_.resistance && (ohms[cell] - ohms[cell] / times) *
                                                              std::sqrt(line_.steps[life_.resistance->step].edges_a2) >
                                                          least_excess_v;
            if (times >= most_times && is_clear)
                warn("Cell ", cell + 1, " has ", std::setprecision(2), times, " times its neighbours' resistance.");
            if (test_ != nullptr && test_->cell_left.size() == life_.cells.size()) {
                const double others_left = median_of_others(test_->cell_left, cell);
                const double lacking = (others_left - test_->cell_left[cell]) / (1 - test_->cell_left[cell]);
                if (voltage_tells && lacking >= most_lacking)
                    warn("Cell ", cell + 1, " holds about ", std::round(100 * lacking), " % less than its neighbours.");
                if (!voltage_tells && lacking >= 2 * most_lacking)
                    warn("Cell ", cell + 1, " was empty long before its neighbours. It is weak, or was not full.");
            }
            // Nickel and lead cells gas when they are full, and then their voltages say nothing of their charge.
            const double behind_v =
                battery_.chemistry->dynamics.gassing ? 0 : median_of_others(imbalances_v, cell) - imbalances_v[cell];
            if (behind_v >= (voltage_tells ? 0.03 : 0.15))
                warn("Cell ", cell + 1, " was ", volts(behind_v), " below its neighbours after the last full charge.");
        }
    }

    void judge_rests() {
        life_.self_discharge = judge_self_discharge(battery_, line_.steps, life_.tests);
        if (!life_.self_discharge.warning.empty()) warn(life_.self_discharge.warning);
        if (const std::optional<IdleLoss>& full = life_.self_discharge.longest_full)
            warn("It was left full for ", std::floor(full->rest_s / day_s), " days", since_text(*full), ".");
    }

    void judge_heat() {
        constexpr double margin_k = 5;
        const auto hottest = std::ranges::max_element(
            line_.steps, {}, [](const DatedStep& step) { return known_or(step.max_temperature_c, 0); });
        if (hottest != line_.steps.end() && hottest->max_temperature_c > battery_.envelope.max_temperature_c - margin_k)
            warn("It reached ", degrees(hottest->max_temperature_c), " in run ", hottest->run->run, ".");
    }

    void note_runs_left_out() {
        constexpr size_t most_named = 3;
        life_.misfits = line_.misfits;
        for (const auto& [run, other] : line_.overlaps)
            life_.run_notes.emplace(
                run, concat("It overlaps run ", other, ". What the two share counts once for the battery."));
        for (size_t named = 0; const auto& [run, cause] : life_.misfits) {
            if (named++ < most_named)
                warn("Run ", run, " does not count until it is confirmed as this battery's. ", cause);
        }
        if (life_.misfits.size() > most_named)
            warn(life_.misfits.size() - most_named, " more runs wait to be confirmed.");
    }

    const BatterySpec& battery_;
    LifeLine line_;
    Life life_;
    const CapacityTest* test_ = nullptr;  // The one that gives the capacity.
};

}  // namespace

Life life_of(const BatterySpec& battery, std::span<const PastRun> runs) {
    return LifeJudge(battery, runs).judge();
}

std::string left_full_warning(double full_since_unix_s, double now_unix_s) {
    if (!(now_unix_s - full_since_unix_s >= 7 * day_s)) return "";
    return concat("It has been left full for ", std::floor((now_unix_s - full_since_unix_s) / day_s),
                  " days, as far as is known. Bring it to storage level.");
}

}  // namespace cellwright
