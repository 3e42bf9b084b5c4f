#include "core/engine/safety/wiring.hpp"

#include "battery/quantity.hpp"

namespace cellwright::engine {
namespace {

constexpr const char* check_taps = " A tap is open: check the balance lead.";
constexpr const char* check_leads = " Check the main leads.";

/// How far the terminals and the sum of the taps may differ with no current.
double sum_tolerance_v(const Reading& reading) {
    return 0.15 + 0.005 * std::abs(reading.voltage_v);
}

std::optional<Finding> diagnose_neighbours(const BatterySpec& battery, const Reading& reading, const Reading* trusted) {
    const std::vector<double>& cell_v = reading.cell_v;
    const double jump_v = threshold_of(FaultId::tap_open);
    for (size_t cell = 1; cell < cell_v.size(); ++cell) {
        // A floating tap adds to one cell what it takes from the next, so the sum looks normal.
        const auto [low_v, high_v] = std::minmax(cell_v[cell - 1], cell_v[cell]);
        bool split = high_v > battery.envelope.max_cell_v + 0.1 && high_v - low_v > 4 * jump_v;
        if (trusted != nullptr) {
            const double first_v = cell_v[cell - 1] - trusted->cell_v[cell - 1];
            const double second_v = cell_v[cell] - trusted->cell_v[cell];
            split = split || (std::min(first_v, second_v) < -jump_v && std::max(first_v, second_v) > jump_v);
        }
        if (split) {
            return finding(FaultId::tap_open, "Cells ", cell, " and ", cell + 1, " read ", volts(cell_v[cell - 1]),
                           " and ", volts(cell_v[cell]), ".", check_taps);
        }
    }
    return std::nullopt;
}

std::optional<Finding> diagnose_sum(const BatterySpec& battery, const Reading& reading, bool driven, bool flowing) {
    const double excess_v = reading.voltage_v - reading.taps_v();
    if (std::abs(excess_v) <= sum_tolerance_v(reading)) return std::nullopt;
    const double lowest_v = reading.lowest_v(battery.series);
    if (lowest_v < battery.chemistry->dead_v && excess_v > battery.chemistry->min_v / 2) {
        return finding(FaultId::tap_open, reading.cell_name(lowest_v), " reads ", volts(lowest_v),
                       ", but the pack's voltage is normal.", check_taps);
    }
    if (flowing && excess_v * reading.current_a > 0) {
        if (std::abs(excess_v) < threshold_of(FaultId::poor_contact) + 0.1 * std::abs(reading.current_a))
            return std::nullopt;
        return finding(FaultId::poor_contact, "The leads lose ", volts(std::abs(excess_v)), " at ",
                       amperes(std::abs(reading.current_a)), ", and may get hot.", check_leads);
    }
    const bool open = driven && !flowing;
    return finding(open ? FaultId::disconnect : FaultId::tap_open, "The cells add up to ", volts(reading.taps_v()),
                   ", but the terminals read ", volts(reading.voltage_v), ".", open ? check_leads : check_taps);
}

std::optional<Finding> diagnose_drop(const BatterySpec& battery, const Reading& reading, const Reading& trusted) {
    if (reading.time_s - trusted.time_s > 5) return std::nullopt;
    const double worst_ohm = 16 * battery.typical_cell_ohm() * battery.series;
    const double drop_v = trusted.voltage_v - reading.voltage_v;
    const double explained_v = worst_ohm * std::max(trusted.current_a - reading.current_a, 0.0);
    if (drop_v < threshold_of(FaultId::pack_drop) * trusted.voltage_v / battery.series + explained_v)
        return std::nullopt;
    return finding(FaultId::pack_drop, "The pack lost ", volts(drop_v),
                   " at once: a cell has a short circuit. Take the battery to a safe place.");
}

}  // namespace

std::optional<Finding> diagnose_wiring(const BatterySpec& battery, const cw_channel& channel, const Reading& reading,
                                       const Reading* trusted, bool driven) {
    const bool flowing = std::abs(reading.current_a) > 0.001 * battery.capacity_ah + channel.current_error_a;
    if (reading.voltage_v < -threshold_of(FaultId::reverse)) {
        return finding(FaultId::reverse, "The battery is reversed: the terminals read ", volts(reading.voltage_v), ".",
                       check_leads);
    }
    if (std::abs(reading.voltage_v) < threshold_of(FaultId::disconnect) && !flowing) {
        return finding(FaultId::disconnect, "The battery is disconnected: the terminals have no voltage.", check_leads);
    }
    if (trusted != nullptr && reading.cell_v.size() != trusted->cell_v.size()) {
        return finding(FaultId::tap_open, reading.cell_v.size(), " taps answer, where ", trusted->cell_v.size(),
                       " did.", check_taps);
    }
    if (!reading.cell_v.empty()) {
        if (auto found = diagnose_neighbours(battery, reading, trusted)) return found;
        if (auto found = diagnose_sum(battery, reading, driven, flowing)) return found;
    }
    const double lowest_v = reading.lowest_v(battery.series);
    if (lowest_v < battery.chemistry->dead_v + threshold_of(FaultId::cell_short)) {
        return finding(FaultId::cell_short, reading.cell_name(lowest_v), " reads only ", volts(lowest_v),
                       ": it has a short circuit, or is dead. Take the battery to a safe place, and do not charge it.");
    }
    if (reading.cell_v.empty() && trusted != nullptr) return diagnose_drop(battery, reading, *trusted);
    return std::nullopt;
}

void check_battery_fits(const BatterySpec& battery, const cw_channel& channel, const Reading& reading) {
    const auto taps = static_cast<int>(reading.cell_v.size());
    if (taps > 0 && taps != battery.series) {
        throw Refusal("cell-count", "The job says ", battery.series, "s, but ", taps,
                      " taps answer. Check the battery and its balance lead.");
    }
    const double top_v = std::min(battery.full_v, 1.15 * battery.chemistry->ocv.voltage_v(1)) * battery.series;
    if (top_v > channel.max_voltage_v) {
        throw Refusal("missing-capability", "This battery reaches ", volts(top_v), ", and the channel only ",
                      volts(channel.max_voltage_v), ".");
    }
    if (taps > 0) return;
    if (battery.family() == Family::lithium && battery.series > 1 && !battery.has_own_protection) {
        throw Refusal(
            "no-taps", "No taps answer, so one cell of this ", battery.series,
            "s pack could be overcharged unseen. Plug in the balance lead, or add \"protected\" to the battery "
            "if it has its own protection.");
    }
    if (reading.voltage_v > (battery.envelope.max_cell_v + threshold_of(FaultId::overvoltage)) * battery.series) {
        throw Refusal("cell-count", "The terminals read ", volts(reading.voltage_v), ", too much for ", battery.series,
                      "s of ", battery.chemistry->name, ". Check the cell count and the chemistry.");
    }
}

void refuse_missing_count(const BatterySpec& battery, const Reading& reading) {
    if (!reading.cell_v.empty() && std::abs(reading.voltage_v - reading.taps_v()) <= sum_tolerance_v(reading)) {
        throw Refusal("cell-count", "The battery has no cell count. ", reading.cell_v.size(),
                      " taps answer and add up: if ", "that is right, write ", reading.cell_v.size(), "s.");
    }
    std::vector<std::string> counts;
    for (int series = 1; series <= max_series_cells && counts.size() < 6; ++series) {
        const double cell_v = reading.voltage_v / series;
        if (cell_v >= battery.envelope.min_cell_v && cell_v <= battery.envelope.max_cell_v)
            counts.push_back(concat(series, "s"));
    }
    throw Refusal("cell-count",
                  "The battery has no cell count, and a voltage alone is ambiguous: ", volts(reading.voltage_v),
                  counts.empty() ? " fits no healthy pack" : " could be " + join(counts, " or "),
                  ". Write the count that is on its label.");
}

}  // namespace cellwright::engine
