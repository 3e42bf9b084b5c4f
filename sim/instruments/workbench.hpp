#pragma once

#include "sim/pack.hpp"

namespace cellwright::sim {

/// An instrument's power stage, as the battery sees it.
struct Stage {
    bool on = false;
    double voltage_v = 0;
    double most_in_a = 0;   ///< While the battery is below `voltage_v`.
    double most_out_a = 0;  ///< While it is above.
    double runaway_a = 0;
    double forced_a = 0;   ///< It has failed closed, and gives this whatever it is told.
    double current_a = 0;  ///< That flows.
};

/// One pack, and the instruments that are clipped to its leads.
class Workbench {
public:
    explicit Workbench(const PackSetup& setup) : pack(setup), bleed_a(pack.cells().size()) {}

    /// Does nothing if another of its instruments has already brought it there.
    void advance_to(double time_s);
    [[nodiscard]] double voltage_v() const {
        if (leads_joined) return joined_a_ * pack.lead_ohm();
        return isolated ? 0 : pack.terminal_v(pack.current_a());
    }
    [[nodiscard]] bool conducts() const { return pack.conducts() && !isolated && !leads_joined; }

    Pack pack;
    std::vector<std::shared_ptr<Stage>> stages;
    std::vector<double> bleed_a;
    double overlap_s = 0;       ///< For which more than one stage was on.
    bool isolated = false;      ///< By a BMS's contactors.
    bool leads_joined = false;  ///< To each other, in place of the pack.

private:
    double joined_a_ = 0;
};

}  // namespace cellwright::sim
