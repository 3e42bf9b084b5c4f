#pragma once

#include <algorithm>
#include <string>

#include "cellwright/fault_table.hpp"

namespace cellwright::engine {

/// A danger that lasts, and that only a person can end.
struct Alarm {
    std::string code;
    std::string message;
};

/// Debounces an alarm. It counts bad readings, and forgets them after as many good ones in a row as the rule asks for.
class Debounce {
public:
    /// True if this reading is bad, and the bad ones have outlasted the rule's debounce.
    bool confirms(const faults::Rule& rule, double time_s, bool bad) {
        const int readings_to_be_sure = rule.debounce_readings;
        good_readings_ = bad ? 0 : std::min(good_readings_ + 1, readings_to_be_sure);
        if (good_readings_ == readings_to_be_sure) bad_readings_ = 0;
        if (!bad) return false;
        if (bad_readings_ == 0) since_s_ = time_s;
        bad_readings_ = std::min(bad_readings_ + 1, readings_to_be_sure);
        return bad_readings_ == readings_to_be_sure && time_s - since_s_ >= rule.debounce_s - 1e-6;
    }
    [[nodiscard]] bool any() const { return bad_readings_ > 0; }

private:
    int bad_readings_ = 0;
    int good_readings_ = 0;
    double since_s_ = 0;
};

}  // namespace cellwright::engine
