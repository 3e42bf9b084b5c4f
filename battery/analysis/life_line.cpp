#include "battery/analysis/life_line.hpp"

#include <algorithm>

#include "battery/analysis/misfit.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

// Two runs that follow each other may seem to overlap by this much, since many logs state their start in whole minutes.
constexpr double date_slack_s = minute_s;

double duration_of(const PastRun& run) {
    return run.steps.back().end_s;
}

bool is_live(const PastRun& run) {
    return !run.node.empty();
}

/// Whether their dates can be compared.
bool share_a_clock(const PastRun& one, const PastRun& other) {
    return one.dated && other.dated && (one.node != other.node || one.clock_epoch == other.clock_epoch);
}

/// From and to, in a run's own time.
using Span = std::pair<double, double>;

/// The part of `run` that `other` has recorded too.
std::optional<Span> shared_span(const PastRun& run, const PastRun& other) {
    const auto copy = std::ranges::find(run.copies, other.run, &PastRun::Copy::other);
    const bool is_copy = copy != run.copies.end();
    if (!is_copy && !share_a_clock(run, other)) return std::nullopt;
    const double from_s = is_copy ? -copy->offset_s : other.started_unix_s - run.started_unix_s;
    const Span span{std::max(from_s, 0.0), std::min(from_s + duration_of(other), duration_of(run))};
    const double least_s = is_copy ? 0 : std::min(date_slack_s, std::min(duration_of(run), duration_of(other)) / 2);
    return span.second - span.first > least_s ? std::optional(span) : std::nullopt;
}

/// The share of a step's time that lies outside all of `spans`, which are in order.
double share_outside(const StepSummary& step, const std::vector<Span>& spans) {
    constexpr double rounding_s = 0.01;
    double outside_s = 0;
    double from_s = step.start_s;
    for (const auto& [first_s, last_s] : spans) {
        if (first_s - rounding_s <= step.start_s && step.end_s <= last_s + rounding_s) return 0;
        outside_s += std::max(std::min(first_s, step.end_s) - from_s, 0.0);
        from_s = std::max(from_s, last_s);
    }
    outside_s += std::max(step.end_s - from_s, 0.0);
    return step.end_s > step.start_s ? outside_s / (step.end_s - step.start_s) : 1;
}

/// A run that counts, with the parts of it that do not.
struct Counted {
    const PastRun* run;
    std::vector<Span> left_out;
};

/// Where runs overlap, a job counts before an import, an earlier job before a later one, and a long log before a short.
std::vector<const PastRun*> by_precedence(std::span<const PastRun> runs) {
    std::vector<const PastRun*> ranked;
    for (const PastRun& run : runs) {
        if (!run.steps.empty()) ranked.push_back(&run);
    }
    std::ranges::sort(ranked, {}, [](const PastRun* run) {
        return std::tuple(!is_live(*run), is_live(*run) ? run->order_unix_s : -duration_of(*run),
                          std::string_view(run->run));
    });
    return ranked;
}

std::vector<Counted> count_each_moment_once(const BatterySpec& battery, std::span<const PastRun> runs, LifeLine& line) {
    std::vector<Counted> counted;
    for (const PastRun* run : by_precedence(runs)) {
        std::string misfit = run->confirmed ? "" : misfit_of(battery, *run);
        Counted own{run};
        const PastRun* overlapped = nullptr;
        for (const Counted& earlier : counted) {
            const PastRun& other = *earlier.run;
            const bool is_same_channel = is_live(*run) && run->node == other.node && run->channel == other.channel;
            const std::optional<Span> span = is_same_channel ? std::nullopt : shared_span(*run, other);
            if (!span) continue;
            if (!is_live(*run)) {
                own.left_out.push_back(*span);
                overlapped = &other;
            } else if (!run->confirmed && misfit.empty()) {
                misfit = concat("The battery was on ", other.node, "/", other.channel, " at the same time, in run ",
                                other.run, ".");
            }
        }
        if (!misfit.empty()) {
            line.misfits[run->run] = misfit;
            continue;
        }
        if (overlapped != nullptr) line.overlaps[run->run] = overlapped->run;
        std::ranges::sort(own.left_out);
        counted.push_back(std::move(own));
    }
    return counted;
}

Joint joint_between(const PastRun* before, const PastRun& run) {
    if (before == nullptr || !before->dated || !run.dated) return Joint::unrelated;
    return share_a_clock(*before, run) ? Joint::next_run : Joint::time_unknown;
}

}  // namespace

LifeLine join_runs(const BatterySpec& battery, std::span<const PastRun> runs) {
    LifeLine line;
    std::vector<Counted> counted = count_each_moment_once(battery, runs, line);
    std::ranges::sort(counted, {}, [](const Counted& each) {
        const PastRun& run = *each.run;
        return std::tuple(run.dated, run.dated ? run.order_unix_s : 0, std::string_view(run.run));
    });
    const PastRun* before = nullptr;
    for (const auto& [run, left_out] : counted) {
        Joint joint = joint_between(before, *run);
        for (const StepSummary& step : run->steps) {
            const double share = share_outside(step, left_out);
            if (share == 0) {
                joint = Joint::unrelated;
                continue;
            }
            DatedStep& added = line.steps.emplace_back(DatedStep{step, run, std::exchange(joint, Joint::same_run)});
            before = run;
            for (double* time_s : {&added.start_s, &added.end_s}) *time_s += run->dated ? run->started_unix_s : 0;
            const bool is_last = &step == &run->steps.back();
            added.faulted = is_last && run->outcome == "fault";
            added.cut_short = is_last && is_live(*run) && run->outcome != "completed";
            if (share == 1) continue;
            // Only an estimate of its charge is left of it, so no test may span it.
            for (double* total : {&added.totals.charge_in_ah, &added.totals.charge_out_ah, &added.totals.energy_in_wh,
                                  &added.totals.energy_out_wh})
                *total *= share;
            added.unseen_ah = infinite;
            added.edges_a2 = 0;
            added.joint = joint = Joint::unrelated;
        }
    }
    return line;
}

}  // namespace cellwright
