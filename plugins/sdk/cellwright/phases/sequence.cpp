#include "cellwright/phases/sequence.hpp"

#include <iomanip>

namespace cellwright::sdk {

Sequence::Sequence(const Job& job) : job_(job) {
    if (job.checkpoint.empty()) return;
    std::istringstream text(job.checkpoint);
    text >> index_ >> step_ >> began_s_ >> began_totals_.charge_in_ah >> began_totals_.charge_out_ah >>
        began_totals_.energy_in_wh >> began_totals_.energy_out_wh;
    for (double& value : memory_) text >> value;
    if (!text) throw Refusal("bad-checkpoint", "The job cannot resume: its checkpoint is damaged.");
}

void Sequence::begin_phase(const Input& input) {
    phase_ = phase_at(index_);
    if (!phase_) return;
    cycle_ = cycle_at(index_);
    steps_before_ = step_;
    forecast_at_s_ = -infinite;
    if (!is_known(began_s_)) std::tie(began_s_, began_totals_) = std::pair(input.time_s, input.totals);

    std::ostringstream text;
    text << std::setprecision(15) << index_ << ' ' << step_ + 1;
    for (const double value : {began_s_, began_totals_.charge_in_ah, began_totals_.charge_out_ah,
                               began_totals_.energy_in_wh, began_totals_.energy_out_wh}) {
        text << ' ' << value;
    }
    for (const double value : memory_) text << ' ' << value;
    checkpoint_ = text.str();
    checkpoint_is_new_ = true;
}

Progress Sequence::progress(const Input& input) const {
    Progress progress{.elapsed_s = input.time_s - began_s_};
    progress.totals.add_gain(began_totals_, input.totals);
    return progress;
}

std::optional<End> Sequence::step(const Input& input, Output& output) {
    // A long loop of phases that are over at once must not hold up the control step.
    constexpr int most_phases_a_sample = 16;
    for (int passed = 0; passed < most_phases_a_sample; ++passed) {
        if (!phase_) begin_phase(input);
        if (!phase_) return outcome_;
        const Progress so_far = progress(input);
        std::optional<End> end = phase_->step(input, so_far, output);
        if (!end) {
            step_ = steps_before_ + output.step;
            output.time_left_s = time_left_s(input);
            break;
        }
        if (end->status != CW_COMPLETED) return end;
        phase_completed(index_++, *end, so_far, input);
        phase_.reset();
        began_s_ = unknown;
        output = {.soc = output.soc};
    }
    output.step = std::max(step_, 1U);
    output.cycle = cycle_;
    if (std::exchange(checkpoint_is_new_, false)) output.checkpoint = checkpoint_.c_str();
    return std::nullopt;
}

double Sequence::time_left_s(const Input& input) {
    constexpr double renew_s = 5;
    if (input.time_s - forecast_at_s_ >= renew_s) {
        const Forecast present = phase_->forecast(input.soc, progress(input));
        if (!std::isfinite(forecast_at_s_) || input.time_s - later_at_s_ >= 10 * minute_s) {
            later_s_ = time_from_s(index_ + 1, present.soc);
            later_at_s_ = input.time_s;
        }
        forecast_at_s_ = input.time_s;
        ends_at_s_ = input.time_s + present.duration_s + later_s_;
    }
    return std::max(ends_at_s_ - input.time_s, 0.0);
}

double Sequence::time_from_s(size_t index, double soc) const {
    constexpr size_t most_phases = 200;
    double total_s = 0;
    for (size_t offset = 0; offset < most_phases; ++offset) {
        const std::unique_ptr<Phase> phase = phase_at(index + offset);
        if (!phase) return total_s;
        const Forecast forecast = phase->forecast(soc, {});
        total_s += forecast.duration_s;
        soc = forecast.soc;
    }
    // A longer program is a loop, so the rest is taken to be like these. Bisection finds how long it is.
    size_t present = most_phases - 1;
    size_t absent = size_t{1} << 31;
    while (absent - present > 1) {
        const size_t middle = std::midpoint(present, absent);
        (phase_at(index + middle) ? present : absent) = middle;
    }
    return total_s * static_cast<double>(absent) / most_phases;
}

void Sequence::configure() {
    // Making the coming phases checks their settings now, and not hours into the job.
    constexpr size_t checked_phases = 16;
    for (size_t offset = 0; offset < checked_phases && phase_at(index_ + offset); ++offset) {
    }
    const std::unique_ptr<Phase> fresh = phase_at(index_);
    if (phase_ && fresh) phase_->retune(*fresh);
    forecast_at_s_ = -infinite;
}

double Sequence::estimate_s(double soc) const {
    return time_from_s(index_, soc);
}

}  // namespace cellwright::sdk
