#include "sim/instruments/workbench.hpp"

#include <algorithm>

namespace cellwright::sim {

void Workbench::advance_to(double time_s) {
    constexpr double longest_driven_s = 0.25;
    while (time_s - pack.time_s() > 1e-9) {
        double total_a = 0;
        int on = 0;
        joined_a_ = 0;
        for (const std::shared_ptr<Stage>& stage : stages) {
            stage->current_a = 0;
            on += stage->on ? 1 : 0;
            if (stage->on && leads_joined)
                joined_a_ += stage->current_a = std::fmin(stage->most_in_a, stage->voltage_v / pack.lead_ohm());
            if (stage->forced_a != 0 && conducts()) total_a += stage->current_a = stage->forced_a;
            if (!stage->on || !conducts() || stage->forced_a != 0) continue;
            const double at_setting_a = (stage->voltage_v - pack.terminal_v(total_a)) / pack.ohmic_ohm();
            stage->current_a = std::clamp(at_setting_a, -stage->most_out_a, stage->most_in_a);
            stage->current_a += stage->current_a < 0 ? -stage->runaway_a : stage->runaway_a;
            total_a += stage->current_a;
        }
        const double step_s = std::min(time_s - pack.time_s(), total_a != 0 ? longest_driven_s : infinite);
        if (on > 1) overlap_s += step_s;
        pack.advance(step_s, total_a, bleed_a);
    }
}

}  // namespace cellwright::sim
