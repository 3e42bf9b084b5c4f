#include "keep.hpp"

namespace cellwright::storage {

using namespace sdk;

double Keep::lowest_soc(const Input& input) const {
    return is_known(plan_.counted_soc) ? input.soc : job_.battery.chemistry->ocv.soc(input.lowest_v);
}

double Keep::spread_soc(const Input& input) const {
    if (is_known(plan_.counted_soc) || !plan_.level.balance || !Balancer::possible(job_)) return 0;
    return job_.battery.chemistry->ocv.soc(input.highest_v) - lowest_soc(input);
}

double Keep::time_left_s(const Input& input, const Progress& progress) const {
    if (!is_known(plan_.ready_by_unix_s)) return plan_.duration_s - progress.elapsed_s;
    const double spread_ah = spread_soc(input) * job_.battery.capacity_ah;
    const double balance_s = spread_ah > 0 ? spread_ah / job_.channel.bleed_a * hour_s : 0;
    const double needed_s = std::max(ready_->forecast(lowest_soc(input), {}).duration_s, balance_s);
    return plan_.ready_by_unix_s - input.unix_time_s - needed_s - margin_s;
}

void Keep::begin_top_up(const Input& input) {
    if (is_known(plan_.counted_soc)) {
        top_up_ = counted_phase(job_, plan_.level.charge_a, (plan_.soc - input.soc) * job_.battery.capacity_ah);
    } else {
        top_up_ = std::make_unique<Level>(job_, plan_.level);
    }
    top_up_began_s_ = input.time_s;
    top_up_totals_ = input.totals;
    ++step_;
}

std::optional<End> Keep::step(const Input& input, const Progress& progress, Output& output) {
    if (progress.elapsed_s == 0) output.soc = plan_.counted_soc;
    left_s_ = time_left_s(input, progress);
    if (left_s_ < job_.channel.period_s) return completed("held", "Kept for ", duration(progress.elapsed_s), ".");

    rested_from_s_ = known_or(rested_from_s_, input.time_s);
    const bool drifted = lowest_soc(input) < plan_.soc - 0.6 * plan_.window || spread_soc(input) > 0.6 * plan_.window;
    if (!top_up_ && drifted && input.time_s - rested_from_s_ > hour_s) begin_top_up(input);
    if (top_up_) {
        Progress so_far{.elapsed_s = input.time_s - top_up_began_s_};
        so_far.totals.add_gain(top_up_totals_, input.totals);
        std::optional<End> end = top_up_->step(input, so_far, output);
        output.phase = "top-up";
        output.step = step_;
        if (!end || end->status != CW_COMPLETED) return end;
        top_up_.reset();
        rested_from_s_ = input.time_s;
        output = {.soc = plan_.soc};
        ++step_;
    }
    output.phase = "keep";
    output.step = step_;
    output.wake_at_s = input.time_s + std::min(left_s_, 10 * minute_s);
    return std::nullopt;
}

Forecast Keep::forecast(double soc, const Progress& progress) const {
    const double planned_s = is_known(plan_.ready_by_unix_s) ? unknown : plan_.duration_s - progress.elapsed_s;
    return {known_or(left_s_, planned_s), soc};
}

void Keep::retune(const Phase& fresh) {
    PlannedPhase::retune(fresh);
    if (const auto* keep = dynamic_cast<const Keep*>(&fresh)) ready_ = keep->ready_;
}

}  // namespace cellwright::storage
