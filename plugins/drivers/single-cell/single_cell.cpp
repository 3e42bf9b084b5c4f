#include "plugins/boards/direct_driver.hpp"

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
};

}  // namespace

CELLWRIGHT_DRIVER(SingleCell)
