#pragma once

// Which other packs a battery could be mistaken for, when only its cell count and its voltage are known.

#include <vector>

#include "battery/spec.hpp"

namespace cellwright {

/// A chemistry that the battery's job would harm, and the voltages at which both can rest. They are for one cell.
struct Lookalike {
    const Chemistry* chemistry = nullptr;
    double least_v = 0;
    double most_v = 0;
    bool overcharged = false;  ///< Otherwise it would be drained too far.
};

/// The rested voltages of one cell at which a battery may start with no touch.
struct VoltageRange {
    double least_v = 0;
    double most_v = 0;
};
VoltageRange healthy_rest_range(const BatterySpec& battery);

/// `program` is a shipped algorithm's name. Any other text is taken to charge fully and to discharge fully.
std::vector<Lookalike> harmed_lookalikes(const BatterySpec& battery, std::string_view program);

/// Why a pack that rests at `cell_v` may be one that this job would harm. Empty if none can rest there.
std::string mix_up_risk(const BatterySpec& battery, std::string_view program, double cell_v);

/// For the owner who opts in: at which voltages a touch is still needed, and why. Empty if at none.
std::string mix_up_note(const BatterySpec& battery, std::string_view program);

}  // namespace cellwright
