#pragma once

#include "cellwright/phases/levels.hpp"

namespace cellwright::storage {

// Aims at the middle of the last hour, so that an estimate that is off either way still lands in it.
inline constexpr double margin_s = 30 * minute_s;

struct KeepPlan {
    sdk::LevelPlan level;
    double soc = 0;
    double window = 0;             ///< Either side of `soc`.
    double counted_soc = unknown;  ///< Known where voltage says too little: the host then counts on from it.
    double duration_s = 0;         ///< Unless there is a date.
    double ready_by_unix_s = unknown;
};

/// Rests, tops the battery up before it leaves its window, and ends in time for the phase that makes it ready.
class Keep : public sdk::PlannedPhase<KeepPlan> {
public:
    Keep(const sdk::Job& job, const KeepPlan& plan, std::unique_ptr<sdk::Phase> ready)
        : PlannedPhase(job, plan), ready_(std::move(ready)) {}

    std::optional<sdk::End> step(const sdk::Input& input, const sdk::Progress& progress, sdk::Output& output) override;
    [[nodiscard]] sdk::Forecast forecast(double soc, const sdk::Progress& progress) const override;
    void retune(const sdk::Phase& fresh) override;

private:
    [[nodiscard]] double time_left_s(const sdk::Input& input, const sdk::Progress& progress) const;
    [[nodiscard]] double lowest_soc(const sdk::Input& input) const;
    [[nodiscard]] double spread_soc(const sdk::Input& input) const;
    void begin_top_up(const sdk::Input& input);

    std::shared_ptr<const sdk::Phase> ready_;
    std::unique_ptr<sdk::Phase> top_up_;
    double top_up_began_s_ = 0;
    Totals top_up_totals_;
    double rested_from_s_ = unknown;
    double left_s_ = unknown;
    uint32_t step_ = 1;
};

/// Leaves out a phase for which there is no time before a date.
class IfThereIsTime : public sdk::Phase {
public:
    /// `later_s` is what must still follow it.
    IfThereIsTime(std::unique_ptr<sdk::Phase> phase, double later_s, double ready_by_unix_s)
        : phase_(std::move(phase)), end_by_unix_s_(ready_by_unix_s - later_s - margin_s) {}

    std::optional<sdk::End> step(const sdk::Input& input, const sdk::Progress& progress, sdk::Output& output) override {
        const double needed_s = progress.elapsed_s == 0 ? phase_->forecast(input.soc, progress).duration_s : 0;
        if (input.unix_time_s + needed_s > end_by_unix_s_) return sdk::completed("no-time", "The date is too close.");
        return phase_->step(input, progress, output);
    }
    [[nodiscard]] sdk::Forecast forecast(double soc, const sdk::Progress& progress) const override {
        return phase_->forecast(soc, progress);
    }
    void retune(const sdk::Phase& fresh) override {
        const auto& same = dynamic_cast<const IfThereIsTime&>(fresh);
        phase_->retune(*same.phase_);
        end_by_unix_s_ = same.end_by_unix_s_;
    }

private:
    std::unique_ptr<sdk::Phase> phase_;
    double end_by_unix_s_;
};

}  // namespace cellwright::storage
