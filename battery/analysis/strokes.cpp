#include "battery/analysis/strokes.hpp"

#include <algorithm>
#include <ranges>

namespace cellwright {
namespace {

constexpr double settled_after_s = 10 * minute_s;

bool ends_empty(const BatterySpec& battery, const StepSummary& step) {
    const double lowest_v = std::ranges::min(end_cell_v(battery, step));
    const double low_v = std::max(battery.empty_v + 0.02 * battery.full_v,
                                  battery.family() == Family::lithium ? battery.chemistry->ocv.voltage_v(0.005) : 0);
    return step.totals.net_ah() < 0 && lowest_v <= low_v;
}

/// Follows a battery from full to empty and back.
class TestFinder {
public:
    TestFinder(const BatterySpec& battery, std::span<const DatedStep> steps) : battery_(battery), steps_(steps) {}

    std::vector<CapacityTest> find() {
        for (size_t index = 0; index < steps_.size(); ++index) {
            if (index > 0 && steps_[index].run != steps_[index - 1].run && was_used_elsewhere(index))
                full_ = empty_ = std::nullopt;
            take(index);
        }
        return std::move(tests_);
    }

private:
    struct Mark {
        size_t index;
        Totals totals;
    };

    /// Between two runs. A voltage that has only relaxed says the same state of charge.
    [[nodiscard]] bool was_used_elsewhere(size_t index) const {
        const DatedStep& before = steps_[index - 1];
        const OcvCurve& ocv = battery_.chemistry->ocv;
        const double moved = ocv.soc(steps_[index].start_v / battery_.series) - ocv.soc(before.end_v / battery_.series);
        const bool telling = battery_.chemistry->voltage_tells_soc(0.5) && battery_.family() == Family::lithium;
        return steps_[index].start_s - before.end_s > 2 * day_s || (telling && std::abs(moved) > 0.12);
    }

    void take(size_t index) {
        const DatedStep& step = steps_[index];
        totals_.add_gain({}, step.totals);
        if (is_rest(battery_, step)) return;
        if (ends_full(battery_, step)) {
            full_ = {index, totals_};
            at_empty_ = false;
        } else if (ends_empty(battery_, step) && full_) {
            // A second, slower discharge belongs to the first.
            if (at_empty_) tests_.pop_back();
            if (!at_empty_) charged_from_ = empty_;
            tests_.push_back(measure(*full_, index));
            empty_ = {index, totals_};
            at_empty_ = true;
        } else if (ends_empty(battery_, step)) {
            empty_ = {index, totals_};
        } else if (full_) {
            const bool topped_up = totals_.charge_in_ah - full_->totals.charge_in_ah >
                                   0.1 * battery_.capacity_ah + 0.03 * step.totals.charge_out_ah;
            if (topped_up || (at_empty_ && step.totals.net_ah() > 0)) full_.reset();
        }
        at_empty_ = at_empty_ && full_;
    }

    /// After the rests that follow a step. Empty if they were too short.
    [[nodiscard]] std::vector<double> rested_cell_v(size_t index) const {
        size_t last = index;
        while (last + 1 < steps_.size() && steps_[last + 1].run == steps_[index].run &&
               is_rest(battery_, steps_[last + 1]))
            ++last;
        const bool settled = steps_[last].end_s - steps_[index].end_s >= settled_after_s - 1;
        const bool tapered =
            std::abs(steps_[index].end_a) <= 0.06 * battery_.capacity_ah && steps_[index].totals.net_ah() > 0;
        return settled || tapered ? end_cell_v(battery_, steps_[last]) : std::vector<double>();
    }

    [[nodiscard]] CapacityTest measure(const Mark& full, size_t index) const {
        Totals moved;
        moved.add_gain(full.totals, totals_);
        double loaded_s = 0;
        for (const DatedStep& step : steps_.subspan(full.index + 1, index - full.index))
            loaded_s += is_rest(battery_, step) ? 0 : step.end_s - step.start_s;
        CapacityTest test{
            .run = steps_[index].run,
            .unix_s = steps_[index].end_s,
            .cycle = totals_.charge_out_ah / battery_.capacity_ah,
            .discharge_ah = -moved.net_ah(),
            .discharge_wh = moved.energy_out_wh - moved.energy_in_wh,
            .current_a = -moved.net_ah() * hour_s / loaded_s,
            .capacity_ah = -moved.net_ah(),
            .resistance_ohm = recent_resistance_ohm(battery_, steps_.first(std::min(index + 2, steps_.size())))};
        if (charged_from_) {
            Totals round;
            round.add_gain(charged_from_->totals, totals_);
            test.coulombic_efficiency = round.charge_out_ah / round.charge_in_ah;
            test.energy_efficiency = round.energy_out_wh / round.energy_in_wh;
        }
        const std::vector<double> top_v = rested_cell_v(full.index);
        const std::vector<double> bottom_v = rested_cell_v(index);
        test.rested = battery_.family() == Family::lithium && !top_v.empty() && top_v.size() == bottom_v.size();
        if (!test.rested) return test;
        const OcvCurve& ocv = battery_.chemistry->ocv;
        const double full_soc = std::min(ocv.soc(battery_.full_v), 1.0);
        for (size_t cell = 0; cell < top_v.size(); ++cell) {
            const double top_soc =
                battery_.chemistry->voltage_tells_soc(0.5) ? std::min(ocv.soc(top_v[cell]), 1.0) : full_soc;
            const double swing = std::clamp((top_soc - std::max(ocv.soc(bottom_v[cell]), 0.0)) / full_soc, 0.5, 1.0);
            test.cell_capacity_ah.push_back(test.discharge_ah / swing);
        }
        test.capacity_ah = std::ranges::min(test.cell_capacity_ah);
        return test;
    }

    const BatterySpec& battery_;
    std::span<const DatedStep> steps_;
    Totals totals_;
    std::optional<Mark> full_;
    std::optional<Mark> empty_;
    std::optional<Mark> charged_from_;
    bool at_empty_ = false;
    std::vector<CapacityTest> tests_;
};

}  // namespace

std::vector<double> end_cell_v(const BatterySpec& battery, const StepSummary& step) {
    std::vector<double> cell_v;
    cell_v.reserve(step.cells.size());
    for (const StepSummary::Cell& cell : step.cells)
        cell_v.push_back(known_or(cell.end_v, step.end_v / battery.series));
    if (cell_v.empty()) cell_v.push_back(step.end_v / battery.series);
    return cell_v;
}

bool is_rest(const BatterySpec& battery, const StepSummary& step) {
    // The first row of a rest may still hold the last of the current.
    const double moved_ah = step.totals.charge_in_ah + step.totals.charge_out_ah;
    return moved_ah < 0.002 * battery.capacity_ah * std::max((step.end_s - step.start_s) / hour_s, 1.0) &&
           std::abs(step.end_a) < 0.005 * battery.capacity_ah;
}

bool ends_full(const BatterySpec& battery, const StepSummary& step) {
    const double highest_v = std::ranges::max(end_cell_v(battery, step));
    if (step.totals.net_ah() <= 0) return false;
    if (battery.family() == Family::nickel) return highest_v >= (step.end_a > 0.15 * battery.capacity_ah ? 1.44 : 1.4);
    const double slack_v = battery.family() == Family::lead ? 0.18 : 0.03;
    return highest_v >= battery.full_v - slack_v && step.end_a <= 0.21 * battery.capacity_ah;
}

std::vector<CapacityTest> find_capacity_tests(const BatterySpec& battery, std::span<const DatedStep> steps) {
    std::vector<CapacityTest> tests = TestFinder(battery, steps).find();
    std::erase_if(tests,
                  [](const CapacityTest& test) { return test.discharge_ah <= 0 || !std::isfinite(test.current_a); });
    return tests;
}

double recent_resistance_ohm(const BatterySpec& battery, std::span<const DatedStep> steps, std::optional<size_t> cell) {
    const double one_c_a2 = battery.capacity_ah * battery.capacity_ah;
    double weights_a2 = 0;
    double sum = 0;
    for (const DatedStep& step : std::views::reverse(steps.last(std::min<size_t>(steps.size(), 200)))) {
        double ohm = step.resistance_ohm;
        if (cell) ohm = *cell < step.cells.size() ? step.cells[*cell].resistance_ohm : unknown;
        if (!(ohm > 0) || step.edges_a2 < 0.01 * one_c_a2) continue;
        weights_a2 += step.edges_a2;
        sum += ohm * step.edges_a2;
        if (weights_a2 > one_c_a2) break;
    }
    return weights_a2 > 0 ? sum / weights_a2 : unknown;
}

}  // namespace cellwright
