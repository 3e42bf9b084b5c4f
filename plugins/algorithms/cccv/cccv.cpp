#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/levels.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

class CcCvAlgorithm : public Sequence {
public:
    using Sequence::Sequence;

    static Description describe() {
        return {.name = "cccv",
                .version = "1.0",
                .summary = "Constant current, then constant voltage on the highest cell, with balancing.",
                .chemistries = chemistries_in<Family::lithium, Family::zinc, Family::lead>(),
                .needs = CW_CAN_CHARGE,
                .parameters = {charge_current_parameter(),
                               cell_voltage_parameter("voltage", "The end voltage of one cell.",
                                                      [](const BatterySpec& battery) { return battery.full_v; }),
                               end_current_parameter(), balance_parameter(), recover_parameter()}};
    }

private:
    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        if (index > 0) return nullptr;
        const BatterySpec& battery = job_.battery;
        const bool lead = battery.family() == Family::lead;
        const double most_v = battery.full_v + (lead ? 0.1 : 0);
        return std::make_unique<CcCv>(
            job_, CcCvPlan{.current_a = job_.settings.number("current"),
                           .cell_v = cell_voltage(job_, "voltage", battery.chemistry->ocv.voltage_v(0.1), most_v),
                           .end_current_a = job_.settings.number("end_current"),
                           .balance = job_.settings.is_on("balance"),
                           .compensation_v_per_k = lead ? lead_compensation_v_per_k : 0});
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(CcCvAlgorithm)
