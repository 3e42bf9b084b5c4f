#include "cellwright/phases/resistance.hpp"
#include "cellwright/phases/common_parameters.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

class Resistance : public Sequence {
public:
    explicit Resistance(const Job& job) : Sequence(job) {
        if (!can(job.channel, CW_CAN_CHARGE)) require(job.channel, CW_CAN_DISCHARGE, "resistance");
    }

    static Description describe() {
        Parameter current = current_parameter("current", "The height of the pulses.",
                                              CW_PARAMETER_CHARGE_CURRENT | CW_PARAMETER_DISCHARGE_CURRENT,
                                              [](const BatterySpec& battery) { return battery.capacity_ah; });
        return {.name = "resistance",
                .version = "1.0",
                .summary = "Measure the resistance of each cell and of the leads with short pulses.",
                .chemistries = all_chemistries,
                .parameters = {current}};
    }

private:
    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        if (index > 0) return nullptr;
        return std::make_unique<ResistancePhase>(job_, ResistancePlan{job_.settings.number("current")});
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(Resistance)
