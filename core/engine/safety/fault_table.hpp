#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>

#include "battery/text.hpp"

namespace cellwright::engine {

enum class FaultId : uint8_t {
    reverse,
    disconnect,
    tap_open,
    cell_short,
    pack_drop,
    poor_contact,
    overheat,
    probe_open,
    current_runaway,
    overcurrent,
    overvoltage,
    undervoltage,
    device,
    no_current,
    voltage_stuck,
    no_response,
    cell_leak,
    link_loss,
};

/// What happens while a fault is only suspected. Either way the algorithm does not see the sample.
enum class Severity : uint8_t {
    cut,   ///< The output goes off at once.
    hold,  ///< The last command stays, because the sign shows only under load.
};

struct FaultRule {
    const char* code;
    double threshold;
    double debounce_s;  ///< Suspicion grows at this pace, and fades ten times more slowly.
    Severity severity;
};

// In the order of FaultId, which is also the order of diagnosis.
// clang-format off
inline constexpr auto fault_table = std::to_array<FaultRule>({
    {"reverse",         0.3,   0.3, Severity::cut},   // V below zero at the terminals.
    {"disconnect",      0.1,   0.3, Severity::cut},   // V at the terminals, with no current.
    {"tap-open",        0.2,   0.3, Severity::cut},   // V by which two neighbours jump opposite ways.
    {"cell-short",      0,     0.3, Severity::cut},   // V above the chemistry's dead voltage.
    {"cell-short",      0.5,   0.3, Severity::hold},  // Cells' worth of voltage that a pack without taps loses at once.
    {"poor-contact",    0.5,   0.5, Severity::hold},  // V lost in the leads, beyond 0.1 ohm.
    {"overheat",        1,     0.3, Severity::cut},   // K short of the limit.
    {"probe-open",      5,     0.3, Severity::cut},   // K of jump, beyond 1 K a second.
    {"current-runaway", 0.05,  0.2, Severity::cut},   // C beyond 110 % of the last second's commands.
    {"overcurrent",     1.1,   0.3, Severity::cut},   // Times the envelope's current.
    {"overvoltage",     0.15,  0.3, Severity::cut},   // V over the envelope at rest; none under charge.
    {"undervoltage",    0,     0.3, Severity::cut},   // V under the envelope under load.
    {"device-fault",    0,     0.2, Severity::cut},   // The device names its own cause.
    {"disconnect",      0.05,  0.8, Severity::hold},  // The share of the commanded current that flows.
    {"voltage-stuck",   1e-13, 0,   Severity::cut},   // The chance that noise repeats itself this often.
    {"voltage-stuck",   0.05,  0,   Severity::cut},   // V that a still cell should have moved before it is tested.
    {"cell-leak",       0.1,   0,   Severity::cut},   // C of leak, seen as a step in a cell's voltage.
    {"link-loss",       0.7,   0,   Severity::hold},  // s without a sample.
});
// clang-format on

inline const FaultRule& rule_of(FaultId id) {
    return fault_table.at(static_cast<size_t>(id));
}

inline double threshold_of(FaultId id) {
    return rule_of(id).threshold;
}

/// A slow device is given three of its own periods.
inline double stale_after_s(double period_s) {
    return std::max(threshold_of(FaultId::link_loss) - 1e-6, 3.5 * period_s);
}

inline constexpr const char* stuck_advice = " The voltage reading is stuck: have the device checked.";

/// What one sample shows to be wrong.
struct Finding {
    FaultId id;
    std::string code;
    std::string message;
};

template <typename... Parts>
Finding finding(FaultId id, const Parts&... message) {
    return {id, rule_of(id).code, concat(message...)};
}

}  // namespace cellwright::engine
