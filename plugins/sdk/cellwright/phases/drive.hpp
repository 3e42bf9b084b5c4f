#pragma once

#include "cellwright/phases/condition.hpp"
#include "cellwright/phases/regulator.hpp"

namespace cellwright::sdk {

/// The times of cw_command's waveform. No pulse means a steady current.
struct Waveform {
    double pulse_s = 0;
    double gap_s = 0;
    double reverse_s = 0;
    double rest_s = 0;
    double reverse_ratio = 0;  ///< Of the reverse pulse's current to the pulse's.

    [[nodiscard]] double period_s() const { return pulse_s + gap_s + reverse_s + rest_s; }
    /// The mean current as a share of the pulse's.
    [[nodiscard]] double net_share() const {
        return pulse_s > 0 ? (pulse_s - reverse_s * reverse_ratio) / period_s() : 1;
    }
    void apply_to(cw_command& command) const;
    /// Throws a Refusal if the channel cannot time it.
    void check(const cw_channel& channel) const;
};

struct DrivePlan {
    enum class Mode : uint8_t { rest, current, power, resistance, voltage };

    Mode mode = Mode::rest;
    double value = 0;  ///< In A, W, ohms or the pack's V. Negative discharges.
    double duration_s = infinite;
    std::vector<Condition> until;
    double most_a = infinite;
    double timeout_s = infinite;  ///< Ends the job as a limit.
    double bound_v = 0;           ///< Of the pack. 0 leaves it to the envelope.
    Waveform waveform;
    double record_period_s = unknown;
    const char* phase = nullptr;
};

/// One step of a cycler: a rest, or a current, power, resistance or voltage, for a time or until a condition holds.
class Drive : public PlannedPhase<DrivePlan> {
public:
    using PlannedPhase::PlannedPhase;

    std::optional<End> step(const Input& input, const Progress& progress, Output& output) override;
    [[nodiscard]] Forecast forecast(double soc, const Progress& progress) const override;

private:
    [[nodiscard]] const Condition* met(const Input& input, const Progress& progress) const;
    [[nodiscard]] std::optional<End> unreadable(const Input& input, const Progress& progress) const;
    [[nodiscard]] double current_at_a(double voltage_v) const;
    [[nodiscard]] double limited_a(double current_a) const;
    void hold(const Input& input, Output& output);
    void describe(Output& output) const;
    [[nodiscard]] Forecast forecast_hold(double soc, double most_s) const;

    int samples_ = 0;
    bool driving_ = false;
    Persistence at_limit_;
    Persistence beyond_hold_;
    std::optional<Regulator> regulator_;
};

inline std::unique_ptr<Phase> rest_phase(const Job& job, double duration_s) {
    return std::make_unique<Drive>(job, DrivePlan{.duration_s = duration_s});
}

/// The end of a step that presses against the edge of the envelope, where the host gives it no more current.
End voltage_limit_end(const Input& input, bool charging);

}  // namespace cellwright::sdk
