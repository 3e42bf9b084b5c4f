#pragma once

#include "cellwright/algorithm.hpp"

namespace cellwright::sdk {

/// What has passed since a phase began.
struct Progress {
    double elapsed_s = 0;
    Totals totals;
};

/// How long a phase will still take, and the state of charge that it leaves.
struct Forecast {
    double duration_s = 0;
    double soc = unknown;
};

/// One part of a program.
class Phase {
public:
    virtual ~Phase() = default;
    /// A phase with steps of its own numbers them from 1 in `output.step`.
    virtual std::optional<End> step(const Input& input, const Progress& progress, Output& output) = 0;
    [[nodiscard]] virtual Forecast forecast(double soc, const Progress& progress) const = 0;
    /// Takes over the settings of a phase that was made after a live change.
    virtual void retune(const Phase& /*fresh*/) {}
};

/// A phase whose settings are one struct.
template <typename Plan>
class PlannedPhase : public Phase {
public:
    PlannedPhase(const Job& job, Plan plan) : job_(job), plan_(std::move(plan)) {}

    void retune(const Phase& fresh) override {
        if (const auto* same = dynamic_cast<const PlannedPhase*>(&fresh)) plan_ = same->plan_;
    }

protected:
    const Job& job_;
    Plan plan_;
};

/// An algorithm that runs phases one after another. It numbers the steps, estimates the time left, and resumes at
/// the right phase after an interruption. A phase that ends other than as completed ends the whole job.
class Sequence : public Algorithm {
public:
    explicit Sequence(const Job& job);

    std::optional<End> step(const Input& input, Output& output) final;
    void configure() override;
    [[nodiscard]] double estimate_s(double soc) const override;

protected:
    /// Made from the job's present settings. Null after the last.
    [[nodiscard]] virtual std::unique_ptr<Phase> phase_at(size_t index) const = 0;
    [[nodiscard]] virtual uint32_t cycle_at(size_t /*index*/) const { return 1; }
    virtual void phase_completed(size_t /*index*/, const End& end, const Progress& /*progress*/,
                                 const Input& /*input*/) {
        outcome_ = end;
    }

    const Job& job_;
    End outcome_ = completed("finished", "The program is finished.");
    std::array<double, 4> memory_{};  ///< For a subclass's findings. They outlast an interruption.

private:
    void begin_phase(const Input& input);
    [[nodiscard]] Progress progress(const Input& input) const;
    [[nodiscard]] double time_from_s(size_t index, double soc) const;
    double time_left_s(const Input& input);

    size_t index_ = 0;
    std::unique_ptr<Phase> phase_;
    double began_s_ = unknown;
    Totals began_totals_;
    uint32_t steps_before_ = 0;
    uint32_t step_ = 0;
    uint32_t cycle_ = 1;
    std::string checkpoint_;
    bool checkpoint_is_new_ = false;

    double forecast_at_s_ = -infinite;
    double ends_at_s_ = unknown;
    double later_at_s_ = -infinite;
    double later_s_ = unknown;  // Of the phases after this one.
};

}  // namespace cellwright::sdk
