#include "sim/fault.hpp"

#include <algorithm>
#include <array>

#include "battery/quantity.hpp"
#include "battery/refusal.hpp"
#include "battery/spec.hpp"

namespace cellwright::sim {
namespace {

struct NamedFault {
    std::string_view name;
    FaultKind kind;
};

constexpr auto named_faults = std::to_array<NamedFault>({
    {"disconnect", FaultKind::disconnect},
    {"reverse", FaultKind::reverse},
    {"tap-open", FaultKind::tap_open},
    {"cell-short", FaultKind::cell_short},
    {"cell-leak", FaultKind::cell_leak},
    {"probe-open", FaultKind::probe_open},
    {"overheat", FaultKind::overheat},
    {"voltage-stuck", FaultKind::voltage_stuck},
    {"current-runaway", FaultKind::current_runaway},
    {"link-loss", FaultKind::link_loss},
    {"link-noise", FaultKind::link_noise},
    {"module-reset", FaultKind::module_reset},
    {"stuck-on", FaultKind::stuck_on},
    {"failed-closed", FaultKind::failed_closed},
});

}  // namespace

const std::vector<std::string>& fault_names() {
    static const std::vector<std::string> names = [] {
        std::vector<std::string> all;
        all.reserve(named_faults.size());
        for (const NamedFault& fault : named_faults) all.emplace_back(fault.name);
        return all;
    }();
    return names;
}

Fault parse_fault(std::string_view text) {
    const size_t colon = text.find(':');
    const std::string name = lower(trim(text.substr(0, colon)));
    const auto* found = std::ranges::find(named_faults, name, &NamedFault::name);
    if (found == named_faults.end()) {
        throw Refusal("bad-fault", "There is no fault ", quote(name), ". ", suggest(name, fault_names()));
    }
    Fault fault{found->kind};
    if (colon == std::string_view::npos) return fault;
    const double cell = parse_number(trim(text.substr(colon + 1))).value_or(0);
    if (cell < 1 || cell > max_series_cells || cell != std::floor(cell)) {
        throw Refusal("bad-fault", "Fault ", quote(text), ": after the colon comes a cell's number, from 1.");
    }
    fault.cell = static_cast<int>(cell);
    return fault;
}

Fault parse_timed_fault(std::string_view text) {
    const size_t at = text.find('@');
    Fault fault = parse_fault(text.substr(0, at));
    if (at == std::string_view::npos) {
        throw Refusal("bad-fault", "Fault ", quote(text), " has no time. Write it like tap-open:2@10min.");
    }
    fault.at_s = parse_quantity(text.substr(at + 1), Dimension::time);
    if (fault.at_s < 0) throw Refusal("bad-fault", "Fault ", quote(text), ": the time cannot be negative.");
    return fault;
}

void check_fault_fits(const Fault& fault, int series) {
    if (fault.cell <= series) return;
    throw Refusal("bad-fault", "The fault names cell ", fault.cell, ", but the battery has ", series, ".");
}

}  // namespace cellwright::sim
