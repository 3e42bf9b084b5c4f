#pragma once

#include "battery/detectors/taper.hpp"
#include "cellwright/phases/balancer.hpp"
#include "cellwright/phases/regulator.hpp"

namespace cellwright::sdk {

struct CcCvPlan {
    double sign = 1;  ///< -1 discharges.
    double current_a = 0;
    double cell_v = 0;
    double end_current_a = 0;
    bool balance = true;
    double compensation_v_per_k = 0;  ///< Added to `cell_v` for each kelvin above 25 °C.
    double most_hold_s = infinite;    ///< The voltage is held no longer than this.
    double duration_s = unknown;      ///< If known, only this ends the phase.
    const char* current_phase = "constant-current";
    const char* voltage_phase = "constant-voltage";
};

/// A constant current up to a voltage, which is then held until the current has tapered and the cells are level.
/// A low cell is charged gently first.
class CcCv : public PlannedPhase<CcCvPlan> {
public:
    CcCv(const Job& job, const CcCvPlan& plan);

    std::optional<End> step(const Input& input, const Progress& progress, Output& output) override;
    [[nodiscard]] Forecast forecast(double soc, const Progress& progress) const override;

private:
    [[nodiscard]] double target_v(const Input& input) const;
    [[nodiscard]] double target_soc() const;
    [[nodiscard]] bool balancing() const { return plan_.balance && Balancer::possible(job_); }
    /// Whether another charger's balancer may be what keeps the current up.
    bool is_balanced_elsewhere(const Input& input, const Progress& progress);
    std::optional<End> check_cells(const Input& input, const Progress& progress);
    [[nodiscard]] std::optional<End> judge(const Input& input, const Progress& progress) const;

    Regulator regulator_;
    Balancer balancer_;
    TaperDetector taper_;
    LowPass lowest_v_{30};
    double lowest_mark_v_ = unknown;  // Where the lowest cell was when it last gained, and the charge by then.
    double mark_ah_ = 0;
    bool precharging_;
    double held_s_ = 0;
};

}  // namespace cellwright::sdk
