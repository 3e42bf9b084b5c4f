#include "plugins/lib/boards/direct_driver.hpp"

namespace {

using namespace cellwright;
using namespace cellwright::boards;

class SupplyCharger : public DirectDriver {
public:
    static sdk::DriverDescription describe() {
        return {.name = "supply-charger",
                .version = "1.0",
                .summary = "The supply charger: up to 48 cells, 145 V and 1.7 A from a laboratory supply.",
                .baud = baud,
                .parameters = {Binding::parameter()},
                .actions = {TwoPoints::action("voltage cells charge-current"),
                            Output::display_action(),
                            {"stop", "End a program that was started from the keypad."}}};
    }

    SupplyCharger(const sdk::Settings& settings, sdk::DriverHost host)
        : DirectDriver(wire::Kind::supply_charger, settings, host) {}
};

}  // namespace

CELLWRIGHT_DRIVER(SupplyCharger)
