#pragma once

// The usual ways to bring a battery to a level, for programs that do so among other things.

#include "cellwright/phases/cccv.hpp"
#include "cellwright/phases/drive.hpp"

namespace cellwright::sdk {

inline constexpr double lead_compensation_v_per_k = -0.004;
/// About what a discharge under load leaves behind.
inline constexpr double left_by_discharge_soc = 0.03;

/// Charges the way that suits the chemistry.
std::unique_ptr<Phase> full_charge_phase(const Job& job, double current_a);

/// Discharges until the lowest cell reaches `cell_v`.
DrivePlan discharge_plan(double current_a, double cell_v);

/// Moves a counted charge: in if `current_a` is positive, otherwise out. It stops early at full or empty.
std::unique_ptr<Phase> counted_phase(const Job& job, double current_a, double charge_ah);

struct LevelPlan {
    double cell_v = 0;  ///< At rest.
    double charge_a = 0;
    double discharge_a = 0;
    bool balance = true;
};

/// Brings every cell to a rested voltage. It picks its direction once and tapers, so a rebound cannot make it hunt.
class Level : public PlannedPhase<LevelPlan> {
public:
    using PlannedPhase::PlannedPhase;

    std::optional<End> step(const Input& input, const Progress& progress, Output& output) override;
    [[nodiscard]] Forecast forecast(double soc, const Progress& progress) const override;
    void retune(const Phase& fresh) override;

private:
    [[nodiscard]] CcCvPlan plan_for(double sign) const;

    double sign_ = 0;
    std::optional<CcCv> way_;
};

}  // namespace cellwright::sdk
