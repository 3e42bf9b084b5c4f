#include "battery/analysis/life.hpp"

#include <algorithm>
#include <iomanip>
#include <ranges>

#include "battery/analysis/strokes.hpp"
#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

double median_of_others(const std::vector<Life::Cell>& cells, size_t cell, double Life::Cell::* quantity) {
    std::vector<double> others;
    for (size_t index = 0; index < cells.size(); ++index) {
        if (index != cell && is_known(cells[index].*quantity)) others.push_back(cells[index].*quantity);
    }
    return median(others);
}

class Biographer {
public:
    Biographer(const BatterySpec& battery, std::span<const DatedStep> steps) : battery_(battery), steps_(steps) {}

    Life write(double now_unix_s) {
        for (const DatedStep& step : steps_) life_.totals.add_gain({}, step.totals);
        life_.cycles = life_.totals.charge_out_ah / battery_.capacity_ah;
        life_.tests = find_capacity_tests(battery_, steps_);
        life_.resistance_ohm = recent_resistance_ohm(battery_, steps_);
        if (!life_.tests.empty()) sum_up_tests();
        describe_cells();
        for (size_t cell = 0; cell < life_.cells.size(); ++cell) judge_cell(cell);
        judge_rests(now_unix_s);
        if (life_.health < end_of_life_health) warn("It holds only ", percent(life_.health), " of its rated capacity.");
        const auto hottest = std::ranges::max_element(
            steps_, {}, [](const DatedStep& step) { return known_or(step.max_temperature_c, 0); });
        if (hottest != steps_.end() && hottest->max_temperature_c > battery_.envelope.max_temperature_c - 5)
            warn("It reached ", degrees(hottest->max_temperature_c), " in run ", hottest->run, ".");
        return std::move(life_);
    }

private:
    template <typename... Parts>
    void warn(const Parts&... parts) {
        life_.warnings.push_back(concat(parts...));
    }

    void sum_up_tests() {
        const CapacityTest& latest = life_.tests.back();
        life_.capacity_ah = latest.capacity_ah;
        life_.health = latest.capacity_ah / battery_.capacity_ah;
        std::vector<Point> trend;
        for (const CapacityTest& test : life_.tests) {
            life_.coulombic_efficiency = known_or(test.coulombic_efficiency, life_.coulombic_efficiency);
            life_.energy_efficiency = known_or(test.energy_efficiency, life_.energy_efficiency);
            // Only like can be compared with like.
            const bool alike =
                test.rested == latest.rested && std::abs(std::log(test.current_a / latest.current_a)) < 0.4;
            if (alike) trend.push_back({test.cycle, test.capacity_ah});
        }
        life_.forecast = forecast_life(trend, end_of_life_health * battery_.capacity_ah);

        std::vector<Point> logarithms;
        for (const CapacityTest& test : life_.tests) {
            if (latest.cycle - test.cycle < 20)
                logarithms.push_back({std::log(test.current_a), std::log(test.discharge_ah / test.current_a)});
        }
        const auto [slowest, fastest] = std::ranges::minmax(logarithms, {}, &Point::x);
        if (fastest.x - slowest.x >= std::log(1.5)) life_.peukert_exponent = -Line::through(logarithms).slope;
    }

    void describe_cells() {
        const auto newest_first = std::views::reverse(steps_);
        const auto with_taps =
            std::ranges::find_if(newest_first, [](const DatedStep& step) { return step.cells.size() > 1; });
        if (with_taps == newest_first.end()) return;
        life_.cells.resize(with_taps->cells.size());
        const auto full = std::ranges::find_if(newest_first, [&](const DatedStep& step) {
            return step.cells.size() == life_.cells.size() && ends_full(battery_, step);
        });
        for (size_t cell = 0; cell < life_.cells.size(); ++cell) {
            life_.cells[cell].resistance_ohm = recent_resistance_ohm(battery_, steps_, cell);
            if (full != newest_first.end())
                life_.cells[cell].imbalance_v = full->cells[cell].end_v - std::ranges::min(end_cell_v(battery_, *full));
            for (const CapacityTest& test : life_.tests) {
                if (test.cell_capacity_ah.size() == life_.cells.size())
                    life_.cells[cell].capacity_ah = test.cell_capacity_ah[cell];
            }
        }
        if (is_known(life_.cells[0].capacity_ah)) {
            life_.weakest_cell = static_cast<uint32_t>(
                std::ranges::min_element(life_.cells, {}, &Life::Cell::capacity_ah) - life_.cells.begin() + 1);
        } else if (!life_.tests.empty()) {
            // With no rest to measure by, it is the cell that ended the discharge.
            const auto last = std::ranges::find(steps_, life_.tests.back().unix_s, &DatedStep::end_s);
            const std::vector<double> cell_v = end_cell_v(battery_, *last);
            if (cell_v.size() > 1)
                life_.weakest_cell = static_cast<uint32_t>(std::ranges::min_element(cell_v) - cell_v.begin() + 1);
        }
    }

    void judge_cell(size_t index) {
        const Life::Cell& cell = life_.cells[index];
        const double times = cell.resistance_ohm / median_of_others(life_.cells, index, &Life::Cell::resistance_ohm);
        if (times >= 1.5)
            warn("Cell ", index + 1, " has ", std::setprecision(2), times, " times its neighbours' resistance.");
        const double lacking = 1 - cell.capacity_ah / median_of_others(life_.cells, index, &Life::Cell::capacity_ah);
        if (lacking >= 0.02) warn("Cell ", index + 1, " holds ", percent(lacking), " less than its neighbours.");
        const double behind_v = median_of_others(life_.cells, index, &Life::Cell::imbalance_v) - cell.imbalance_v;
        if (behind_v >= (battery_.chemistry->voltage_tells_soc(0.5) ? 0.03 : 0.15))
            warn("Cell ", index + 1, " was ", volts(behind_v), " below its neighbours after the last full charge.");
    }

    /// From the end of each step with current until the start of the next.
    void judge_rests(double now_unix_s) {
        const DatedStep* driven = nullptr;
        for (size_t index = 0; index < steps_.size(); ++index) {
            const DatedStep& step = steps_[index];
            if (is_rest(battery_, step)) continue;
            const bool watched = index > 0 && steps_[index - 1].run == step.run;
            if (driven != nullptr) judge_rest(*driven, step.start_s, watched ? steps_[index - 1].end_v : step.start_v);
            driven = &step;
        }
        if (driven != nullptr && battery_.family() == Family::lithium && ends_full(battery_, *driven) &&
            now_unix_s - driven->end_s >= long_rest_s) {
            warn("It has been left full for ", std::floor((now_unix_s - driven->end_s) / day_s),
                 " days, as far as is known. Bring it to storage level.");
        }
        if (longest_full_s_ > 0)
            warn("It was left full for ", std::floor(longest_full_s_ / day_s), " days from ",
                 format_moment(full_from_unix_s_).substr(0, 10), ".");
        if (life_.self_discharge_per_month > 3 * battery_.chemistry->self_discharge_per_month + 0.02)
            warn("It loses ", percent(life_.self_discharge_per_month), " of its charge a month by itself.");
    }

    void judge_rest(const DatedStep& driven, double until_unix_s, double rested_v) {
        const double rest_s = until_unix_s - driven.end_s;
        if (rest_s < long_rest_s || battery_.family() != Family::lithium) return;
        const OcvCurve& ocv = battery_.chemistry->ocv;
        const double before_soc = ocv.soc(driven.end_v / battery_.series);
        const double lost = before_soc - ocv.soc(rested_v / battery_.series);
        // A larger loss is use that no run saw.
        const bool unused = lost < 0.1 + 0.2 * rest_s / month_s && lost < 0.4;
        if ((unused || !battery_.chemistry->voltage_tells_soc(0.5)) && ends_full(battery_, driven) &&
            rest_s > longest_full_s_)
            std::tie(longest_full_s_, full_from_unix_s_) = std::pair(rest_s, driven.end_s);
        const bool calm = std::abs(driven.end_a) <= 0.1 * battery_.capacity_ah;
        if (unused && calm && lost > -0.01 && battery_.chemistry->voltage_tells_soc(0.5))
            life_.self_discharge_per_month = std::max(lost, 0.0) * month_s / rest_s;
    }

    static constexpr double long_rest_s = 7 * day_s;
    const BatterySpec& battery_;
    std::span<const DatedStep> steps_;
    Life life_;
    double longest_full_s_ = 0;
    double full_from_unix_s_ = 0;
};

}  // namespace

Life life_of(const BatterySpec& battery, std::span<const DatedStep> steps, double now_unix_s) {
    return Biographer(battery, steps).write(now_unix_s);
}

}  // namespace cellwright
