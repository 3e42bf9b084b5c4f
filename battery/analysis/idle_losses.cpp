#include "battery/analysis/idle_losses.hpp"

#include <algorithm>

#include "battery/analysis/step_kinds.hpp"
#include "battery/moment.hpp"

namespace cellwright {
namespace {

/// Finds each stretch without current, and what the battery lost in it.
class IdleFinder {
public:
    IdleFinder(const BatterySpec& battery, std::span<const DatedStep> steps, std::span<const CapacityTest> tests)
        : battery_(battery), steps_(steps), tests_(tests) {}

    IdleLosses find() {
        const std::vector<Observation> at_rest = observations_at_rest(battery_, steps_);
        auto next = at_rest.begin();
        for (size_t index = 0; index < steps_.size(); ++index) {
            const DatedStep& step = steps_[index];
            if (step.joint == Joint::unrelated || step.joint == Joint::time_unknown) end_stretch(std::nullopt);
            for (; next != at_rest.end() && next->step == index; ++next) observe(*next);
            if (is_rest(battery_, step) && !step.faulted) continue;
            // A log's first row may be under load. Then only the charge can tell what was lost.
            until_s_ = step.start_s;
            end_stretch(index);
            if (step.faulted || !is_known(step.end_v) || !are_plausible_cells(end_cell_v(battery_, step))) continue;
            from_full_ = ends_full(battery_, step) && (!step.cut_short || battery_.family() != Family::nickel);
            seen_ = {
                {index, step.end_s, end_cell_v(battery_, step),
                 std::copysign(std::max(std::abs(step.end_a) / battery_.capacity_ah, 1e-6), step.totals.net_ah())}};
        }
        const bool is_full = from_full_ && battery_.family() == Family::lithium &&
                             steps_[seen_.front().step].run->dated &&
                             !(by_voltage(seen_.front(), seen_.back(), true).lost.low > still_full_within);
        const double full_since_unix_s = is_full ? seen_.front().time_s : unknown;
        end_stretch(std::nullopt);
        return {std::move(losses_), full_since_unix_s};
    }

private:
    [[nodiscard]] bool voltage_tells() const { return battery_.chemistry->voltage_tells_soc(0.5); }

    void observe(const Observation& now) {
        // A battery that has gained charge was charged elsewhere.
        constexpr double most_gain = 0.02;
        if (!seen_.empty() && by_voltage(seen_.back(), now, false).lost.high < -most_gain) end_stretch(std::nullopt);
        seen_.push_back(now);
    }

    [[nodiscard]] IdleLoss by_voltage(const Observation& first, const Observation& last, bool from_full) const {
        // On a sloping curve, two readings are wrong in much the same way, so the curve's error scales with the loss.
        const double error_v = voltage_tells() ? 0.004 : 0.025;
        const double curve_error = voltage_tells() ? 0.2 : 0;
        const double full_level = std::min(battery_.chemistry->ocv.soc(battery_.full_v), 1.0);
        const bool by_cell = first.cell_v.size() == last.cell_v.size();
        const auto level = [&](const Observation& seen, size_t cell) {
            return level_of(battery_, seen, by_cell ? seen.cell_v[cell] : median(seen.cell_v), error_v);
        };
        // The question is what it lost if nobody used it, and then it has rested all the while.
        Observation rested = last;
        rested.before_c = first.before_c;
        rested.rested_s = first.rested_s + last.time_s - first.time_s;
        IdleLoss worst{first.time_s, last.time_s - first.time_s, {unknown, -infinite, -infinite}};
        size_t excessive_cells = 0;
        for (size_t cell = 0; cell < (by_cell ? first.cell_v.size() : 1); ++cell) {
            // A full charge leaves a cell within a few per cent of full, whatever a flat curve's voltage says.
            const Estimate before = from_full && !voltage_tells() ? Estimate{full_level, 0.95 * full_level, full_level}
                                                                  : level(first, cell);
            const Estimate after = level(rested, cell);
            const double fall = std::max(before.best - after.best, 0.0);
            const double best = voltage_tells() && before.high - before.low < std::max(0.1, fall) ? fall : unknown;
            const Estimate lost{best, (1 - curve_error) * (before.low - after.high),
                                (1 + curve_error) * (before.high - after.low)};
            if (lost.low > normal_loss(battery_, worst.rest_s) / 2) ++excessive_cells;
            worst.lost.high = std::max(worst.lost.high, lost.high);
            if (lost.low <= worst.lost.low) continue;
            std::tie(worst.lost.best, worst.lost.low, worst.level_after) = std::tuple(lost.best, lost.low, after.best);
            worst.lone_cell = static_cast<uint32_t>(cell + 1);
        }
        // Use drains every cell. On a flat curve it may show in only one, though.
        if (excessive_cells != 1 || first.cell_v.size() == 1 || !by_cell || !voltage_tells()) worst.lone_cell = 0;
        worst.from_full = from_full;
        worst.dated = steps_[first.step].run->dated;
        worst.watched = steps_[first.step].run == steps_[last.step].run &&
                        std::ranges::all_of(steps_.subspan(first.step + 1, last.step - first.step),
                                            [](const DatedStep& step) { return step.gap_s == 0; });
        return worst;
    }

    [[nodiscard]] const CapacityTest* test_before(size_t index) const {
        const auto after = std::ranges::lower_bound(tests_, index, {}, &CapacityTest::step);
        return after != tests_.begin() && (after - 1)->run->dated ? &*(after - 1) : nullptr;
    }

    /// What a battery that was left full has lost, from the charge that fills or empties it next. This needs no curve.
    [[nodiscard]] std::optional<Estimate> by_charge(size_t first) const {
        const CapacityTest* test = test_before(first);
        const double capacity_ah = test != nullptr ? test->capacity_ah : battery_.capacity_ah;
        double net = 0;
        for (size_t index = first; index < steps_.size(); ++index) {
            const DatedStep& step = steps_[index];
            if (step.faulted || step.unseen_ah > 0 || (index > first && step.joint != Joint::same_run)) break;
            net += step.totals.net_ah() / capacity_ah;
            if (ends_full(battery_, step) && battery_.chemistry->dynamics.gassing) {
                // Some of the charge only makes gas: up to a third, and up to a quarter of the capacity at the end.
                return Estimate{unknown, (net - 0.25) / 1.3, net + 0.05};
            }
            // Two full charges differ by a few per cent, and the capacity is known to about a tenth.
            if (ends_full(battery_, step))
                return Estimate{std::max(net, 0.0), 0.85 * net - 0.02, (test != nullptr ? 1.1 : 1.3) * net + 0.02};
            if (!ends_empty(battery_, step)) continue;
            const bool is_alike = test != nullptr && step.end_s - test->unix_s < 90 * day_s &&
                                  std::abs(std::log(-step.end_a / test->current_a)) < 0.4;
            return is_alike ? std::optional(Estimate{std::max(1 + net, 0.0), 1 + net - 0.06, 1 + net + 0.04})
                            : std::nullopt;
        }
        return std::nullopt;
    }

    /// `driven` is the step whose current ends it, if any.
    void end_stretch(std::optional<size_t> driven) {
        const std::vector<Observation> seen = std::exchange(seen_, {});
        const bool from_full = std::exchange(from_full_, false);
        if (seen.empty()) return;
        // The first hours of a rest only say more surely where it began.
        size_t first = 0;
        while (!from_full && first + 1 < seen.size() && seen[first + 1].time_s - seen.front().time_s < 6 * hour_s)
            ++first;
        IdleLoss whole = by_voltage(seen[first], seen.back(), from_full);
        const bool is_read_at_end = !driven || until_s_ - seen.back().time_s < hour_s;
        if (const std::optional<Estimate> counted =
                driven && from_full && (!voltage_tells() || !is_read_at_end) ? by_charge(*driven) : std::nullopt) {
            whole.lost = {counted->best, std::max(whole.lost.low, counted->low), counted->high};
            whole.rest_s = until_s_ - whole.from_unix_s;
            whole.watched = whole.watched && is_read_at_end && steps_[*driven].joint == Joint::same_run;
            whole.level_after = 1 - counted->high;
            whole.is_counted = true;
        }
        if (whole.rest_s > 0) losses_.push_back(whole);
        // Later parts can say more: one that a run watched, or a last week in which the battery lost nothing.
        const auto last_run = std::ranges::find(seen, steps_[seen.back().step].run,
                                                [&](const Observation& each) { return steps_[each.step].run; });
        const auto last_week = std::ranges::find_if(
            seen, [&](const Observation& each) { return seen.back().time_s - each.time_s < long_rest_s; });
        for (const auto& part : {last_week == seen.begin() ? last_week : last_week - 1, last_run}) {
            if (part->time_s > seen[first].time_s + hour_s && seen.back().time_s - part->time_s >= day_s)
                losses_.push_back(by_voltage(*part, seen.back(), false));
        }
    }

    const BatterySpec& battery_;
    std::span<const DatedStep> steps_;
    std::span<const CapacityTest> tests_;
    std::vector<Observation> seen_;  // Since the last current.
    bool from_full_ = false;
    double until_s_ = 0;
    std::vector<IdleLoss> losses_;
};

}  // namespace

double normal_loss(const BatterySpec& battery, double rest_s) {
    return 3 * battery.chemistry->self_discharge_per_month * rest_s / month_s + 0.02;
}

std::string since_text(const IdleLoss& loss) {
    return loss.dated ? " from " + format_day(loss.from_unix_s) : "";
}

IdleLosses find_idle_losses(const BatterySpec& battery, std::span<const DatedStep> steps,
                            std::span<const CapacityTest> tests) {
    return IdleFinder(battery, steps, tests).find();
}

}  // namespace cellwright
