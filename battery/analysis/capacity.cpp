#include "battery/analysis/capacity.hpp"

#include <algorithm>

#include "battery/analysis/step_kinds.hpp"
#include "battery/quantity.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

// The share of the capacity by which gaps may falsify a test.
constexpr double most_unseen = 0.01;

class TestFinder {
public:
    TestFinder(const BatterySpec& battery, std::span<const DatedStep> steps) : battery_(battery), steps_(steps) {}

    Capacities find() {
        for (size_t index = 0; index < steps_.size(); ++index) take(index);
        return std::move(found_);
    }

private:
    struct Mark {
        size_t index;
        Totals totals;
    };

    void forget(const char* cause) {
        if (full_) lost_because_ = cause;
        full_ = empty_ = std::nullopt;
        at_empty_ = false;
    }

    void take(size_t index) {
        const DatedStep& step = steps_[index];
        if (step.joint == Joint::unrelated) {
            forget("");
            lost_because_ = not_from_full;
        }
        if (!follows_unchanged(battery_, steps_, index)) forget("followed use or a fault since the last full charge");
        if (step.unseen_ah > most_unseen * battery_.capacity_ah) forget("has a gap in its record");
        totals_.add_gain({}, step.totals);
        if (step.faulted) {
            note_near_miss(step, "ended in a fault");
            return forget("followed a fault");
        }
        if (is_rest(battery_, step) || is_pulse_test(step)) return;
        if (step.start_s - std::exchange(driven_until_s_, step.end_s) > longest_carried_s)
            forget("came over two days after the charge");

        // A nickel cell's voltage is high for long before it is full, so only its program can tell.
        const bool is_doubtful = step.cut_short && battery_.family() == Family::nickel && !full_;
        if (ends_full(battery_, step) && !is_doubtful) {
            full_ = {index, totals_};
            at_empty_ = false;
        } else if (ends_empty(battery_, step)) {
            end_discharge(index);
        } else if (step.totals.net_ah() < 0) {
            note_near_miss(step, concat("stopped at ", volts(std::ranges::min(end_cell_v(battery_, step))),
                                        " a cell, and a test has to reach ", volts(highest_empty_v(battery_))));
        } else if (full_ &&
                   (at_empty_ || totals_.charge_in_ah - full_->totals.charge_in_ah > 0.1 * battery_.capacity_ah)) {
            // Small charges within a discharge, as of a drive cycle, are simply subtracted.
            full_.reset();
            lost_because_ = not_from_full;
            at_empty_ = false;
        }
    }

    void end_discharge(size_t index) {
        if (!full_) note_near_miss(steps_[index], lost_because_);
        if (full_ && totals_.net_ah() < full_->totals.net_ah()) {
            // A second, slower discharge belongs to the first.
            if (at_empty_) found_.tests.pop_back();
            if (!at_empty_) charged_from_ = empty_;
            found_.tests.push_back(measure(*full_, index));
            found_.near_misses.erase(steps_[index].run->run);
            found_.latest_near_miss = nullptr;
            at_empty_ = true;
        }
        empty_ = {index, totals_};
    }

    void note_near_miss(const DatedStep& step, const std::string& cause) {
        constexpr double least_share = 0.1;
        if (step.totals.charge_out_ah < least_share * battery_.capacity_ah) return;
        found_.near_misses[step.run->run] = cause;
        found_.latest_near_miss = step.run;
    }

    /// So that the run and the battery show the very same number. The two differ by a sample's charge at most.
    static double as_the_run_says(const DatedStep& step, double counted_ah) {
        constexpr double most_share = 0.05;
        const auto found = step.run->findings.find({"cycle_capacity_ah", step.cycle});
        const bool agrees = found != step.run->findings.end() && std::abs(found->second / counted_ah - 1) < most_share;
        return agrees ? found->second : counted_ah;
    }

    [[nodiscard]] std::vector<double> left_in_cells(size_t index) const {
        size_t last = index;
        while (last + 1 < steps_.size() && steps_[last + 1].joint == Joint::same_run && !steps_[last + 1].faulted &&
               is_rest(battery_, steps_[last + 1]))
            ++last;
        if (steps_[last].end_s - steps_[index].end_s < settled_after_s || steps_[last].cells.size() < 2) return {};
        std::vector<double> left = end_cell_v(battery_, steps_[last]);
        if (!are_plausible_cells(left)) return {};
        for (double& each : left) each = battery_.chemistry->ocv.soc(each + battery_.chemistry->dynamics.hysteresis_v);
        const double least = std::ranges::min(left);
        for (double& each : left) each -= least;
        return left;
    }

    [[nodiscard]] CapacityTest measure(const Mark& full, size_t index) const {
        const DatedStep& last = steps_[index];
        Totals moved;
        moved.add_gain(full.totals, totals_);
        CapacityTest test{.run = last.run,
                          .step = index,
                          .unix_s = last.run->dated ? last.end_s : 0,
                          .cycle = totals_.charge_out_ah / battery_.capacity_ah,
                          .capacity_ah = as_the_run_says(last, -moved.net_ah()),
                          .discharge_wh = moved.energy_out_wh - moved.energy_in_wh,
                          .end_cell_v = std::ranges::min(end_cell_v(battery_, last))};
        double loaded_s = 0;
        double loaded_ah = 0;
        for (const DatedStep& step : steps_.subspan(full.index + 1, index - full.index)) {
            test.gap_s += step.gap_s;
            if (is_rest(battery_, step) || is_pulse_test(step)) continue;
            test.temperature_c =
                known_or(test.temperature_c, known_or(step.edge_temperature_c, step.max_temperature_c));
            loaded_s += step.end_s - step.start_s;
            loaded_ah -= step.totals.net_ah();
        }
        test.current_a = loaded_ah * hour_s / std::max(loaded_s, 1e-3);
        if (charged_from_) {
            Totals round;
            round.add_gain(charged_from_->totals, totals_);
            test.coulombic_efficiency = round.charge_out_ah / round.charge_in_ah;
            test.energy_efficiency = round.energy_out_wh / round.energy_in_wh;
        }
        test.cell_left = left_in_cells(index);
        return test;
    }

    static constexpr const char* not_from_full = "did not begin with a full charge";
    const BatterySpec& battery_;
    std::span<const DatedStep> steps_;
    Totals totals_;
    std::optional<Mark> full_;
    std::optional<Mark> empty_;
    std::optional<Mark> charged_from_;
    const char* lost_because_ = not_from_full;
    double driven_until_s_ = infinite;
    bool at_empty_ = false;
    Capacities found_;
};

}  // namespace

Capacities find_capacities(const BatterySpec& battery, std::span<const DatedStep> steps) {
    return TestFinder(battery, steps).find();
}

}  // namespace cellwright
