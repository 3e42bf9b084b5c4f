#include "plugins/lib/boards/direct_driver.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::boards;

class SingleCell : public DirectDriver {
public:
    static sdk::DriverDescription describe() {
        return {.name = "single-cell",
                .version = "1.0",
                .summary = "The single-cell charger: one cell, up to 4.2 V and 1.3 A.",
                .baud = baud,
                .parameters = {Binding::parameter()},
                .actions = {TwoPoints::action("voltage charge-current"),
                            Output::display_action(),
                            {"stop", "End a charge that the knobs have set."}}};
    }

    SingleCell(const sdk::Settings& settings, sdk::DriverHost host)
        : DirectDriver(wire::Kind::single_cell, settings, host) {}

    /// The converter alternates between two steps of its PWM, and a step grows with the root of the current.
    void check(uint32_t /*channel*/, const cw_battery& described) const override {
        constexpr double half_step_at_1_a = 0.03;  // On the highest supply.
        constexpr double most_ripple_v = 0.012;
        const BatterySpec battery = sdk::from_abi(described);
        const double current_a = std::min(battery.envelope.max_charge_a, 1.3);
        const double ripple_v = half_step_at_1_a * std::sqrt(current_a) * battery.typical_cell_ohm();
        if (battery.family() != Family::lithium || ripple_v <= most_ripple_v) return;
        throw Refusal("missing-capability", "This battery needs what the charger lacks: finer steps of current. At ",
                      amperes(current_a), " they would ripple it by ", volts(ripple_v),
                      ". State a lower rating, like charge=0.5C.");
    }
};

}  // namespace

CELLWRIGHT_DRIVER(SingleCell)
