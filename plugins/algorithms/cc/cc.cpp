#include "cellwright/phases/common_parameters.hpp"
#include "cellwright/phases/drive.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::sdk;

bool is_nickel(const BatterySpec& battery) {
    return battery.family() == Family::nickel;
}

double usual_current_a(const BatterySpec& battery) {
    return is_nickel(battery) ? 0.1 * battery.capacity_ah : usual_charge_a(battery);
}

class ConstantCurrent : public Sequence {
public:
    using Sequence::Sequence;

    static Description describe() {
        return {
            .name = "cc",
            .version = "1.0",
            .summary = "Constant current for a time or a charge. Other than nickel, it also ends at the full voltage.",
            .chemistries = all_chemistries,
            .needs = CW_CAN_CHARGE,
            .parameters = {
                current_parameter("current", "The charge current.", CW_PARAMETER_CHARGE_CURRENT, usual_current_a),
                {.name = "time",
                 .help = "End after this time.",
                 .dimension = Dimension::time,
                 .minimum = 1,
                 .flags = CW_PARAMETER_LIVE},
                {.name = "charge_factor",
                 .help = "End after this share of the capacity. Without a time, 140 % for nickel and otherwise 100 %.",
                 .dimension = Dimension::fraction,
                 .minimum = 0.001,
                 .maximum = 1.8,
                 .flags = CW_PARAMETER_LIVE},
                recover_parameter()}};
    }

private:
    [[nodiscard]] std::unique_ptr<Phase> phase_at(size_t index) const override {
        if (index > 0) return nullptr;
        using On = Condition::On;
        const BatterySpec& battery = job_.battery;
        const bool nickel = is_nickel(battery);
        DrivePlan plan{.mode = DrivePlan::Mode::current,
                       .value = job_.settings.number("current"),
                       .duration_s = known_or(job_.settings.number("time"), infinite),
                       .until = {{.on = On::highest_cell,
                                  .value = battery.full_v,
                                  .status = static_cast<uint32_t>(nickel ? CW_LIMIT : CW_COMPLETED)}}};
        if (job_.settings.given("charge_factor") || !job_.settings.given("time")) {
            const double factor = known_or(job_.settings.number("charge_factor"), nickel ? 1.4 : 1);
            plan.until.push_back({.on = On::charge, .value = factor * battery.capacity_ah});
        }
        if (nickel) {
            const double hot_c = battery.envelope.max_charge_temperature_c - 10;
            plan.until.push_back({.on = On::temperature, .value = hot_c, .status = CW_LIMIT});
        }
        return std::make_unique<Drive>(job_, plan);
    }
};

}  // namespace

CELLWRIGHT_ALGORITHM(ConstantCurrent)
