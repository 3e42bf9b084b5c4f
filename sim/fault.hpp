#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace cellwright::sim {

enum class FaultKind : uint8_t {
    disconnect,
    reverse,
    tap_open,
    cell_short,
    cell_leak,
    probe_open,
    overheat,
    voltage_stuck,
    current_runaway,
    link_loss,
    link_noise,
    module_reset,
    // No command can end the current of these. The property tests tell them from the others by this order.
    stuck_on,
    failed_closed,
};

struct Fault {
    FaultKind kind = FaultKind::disconnect;
    int cell = 0;  ///< From 1; 0 if none was named.
    double at_s = 0;
};

const std::vector<std::string>& fault_names();

/// Reads KIND[:CELL]. Throws a Refusal.
Fault parse_fault(std::string_view text);

/// Reads KIND[:CELL]@TIME. Throws a Refusal.
Fault parse_timed_fault(std::string_view text);

/// Throws a Refusal if the fault names a cell that the pack lacks.
void check_fault_fits(const Fault& fault, int series);

}  // namespace cellwright::sim
