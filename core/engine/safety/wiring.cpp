#include "core/engine/safety/wiring.hpp"

#include "battery/quantity.hpp"

namespace cellwright::engine {
namespace {

constexpr const char* check_taps = " A tap is open: check the balance lead.";
constexpr const char* check_leads = " Check the main leads.";
// Of thin leads with a fuse and two connectors.
constexpr double sound_leads_ohm = 0.1;
// Between the meter of the taps and that of the terminals.
constexpr double gain_error = 0.005;
// Measured logs have the cells under load beside terminals that were read in a pause. These bound the difference.
constexpr double foreign_times_typical_ohm = 3;
constexpr double most_foreign_cell_v = 0.15;

std::optional<Finding> diagnose_neighbours(const BatterySpec& battery, const Reading& reading, const Reading* trusted) {
    const std::vector<double>& cell_v = reading.cell_v;
    const double jump_v = faults::tap_open.threshold;
    for (size_t cell = 1; cell < cell_v.size(); ++cell) {
        // A floating tap adds to one cell what it takes from the next, so the sum looks normal.
        const auto [low_v, high_v] = std::minmax(cell_v[cell - 1], cell_v[cell]);
        // With no earlier sample to compare, only an impossible voltage beside a far lower one shows it.
        bool split = high_v > battery.envelope.max_cell_v + jump_v / 2 && high_v - low_v > 4 * jump_v;
        if (trusted != nullptr) {
            const double first_v = cell_v[cell - 1] - trusted->cell_v[cell - 1];
            const double second_v = cell_v[cell] - trusted->cell_v[cell];
            split = split || (std::min(first_v, second_v) < -jump_v && std::max(first_v, second_v) > jump_v);
        }
        if (split) {
            return finding(faults::tap_open, "Cells ", cell, " and ", cell + 1, " read ", volts(cell_v[cell - 1]),
                           " and ", volts(cell_v[cell]), ".", check_taps);
        }
    }
    return std::nullopt;
}

std::optional<Finding> diagnose_sum(const BatterySpec& battery, const Reading& reading, const Circumstances& now,
                                    bool flowing) {
    const double excess_v = reading.voltage_v - reading.taps_v();
    if (std::abs(excess_v) <= sum_tolerance_v(reading)) return std::nullopt;
    const double lowest_v = reading.lowest_v(battery.series);
    if (lowest_v < battery.chemistry->dead_v && excess_v > battery.chemistry->min_v / 2) {
        return finding(faults::tap_open, reading.cell_name(lowest_v), " reads ", volts(lowest_v),
                       ", but the pack's voltage is normal.", check_taps);
    }
    const bool open = now.driven && !flowing;
    const bool leads_lose = flowing && excess_v * reading.current_a > 0;
    // A device that we command says how late its readings can be. Open leads never wait.
    const bool has_open_leads = open && excess_v > 0;
    if (!now.commanded || (now.skew.is_settling(reading) && !has_open_leads)) {
        // Another charger may log its voltage in its pauses, and its cells under load.
        const double load_v = now.commanded ? 0
                                            : foreign_times_typical_ohm * std::abs(reading.current_a) *
                                                  battery.typical_cell_ohm() * battery.series;
        if (now.skew.explains(reading, sum_tolerance_v(reading))) return std::nullopt;
        if (!leads_lose &&
            std::abs(excess_v) <= sum_tolerance_v(reading) + std::min(load_v, most_foreign_cell_v * battery.series))
            return std::nullopt;
    }
    if (leads_lose) {
        if (std::abs(excess_v) < faults::poor_contact.threshold + sound_leads_ohm * std::abs(reading.current_a))
            return std::nullopt;
        return finding(faults::poor_contact, "The leads lose ", volts(std::abs(excess_v)), " at ",
                       amperes(std::abs(reading.current_a)), ", and may get hot.", check_leads);
    }
    return finding(open ? faults::disconnect : faults::taps_disagree, "The cells add up to ", volts(reading.taps_v()),
                   ", but the terminals read ", volts(reading.voltage_v), ".", open ? check_leads : check_taps);
}

std::optional<Finding> diagnose_drop(const BatterySpec& battery, const Reading& reading, const Reading& trusted) {
    // Over a longer time, a healthy pack near empty can fall as far.
    constexpr double longest_s = 5;
    // A cell that is cold, worn and nearly empty.
    constexpr double worst_times_typical_ohm = 16;
    if (reading.time_s - trusted.time_s > longest_s) return std::nullopt;
    const double worst_ohm = worst_times_typical_ohm * battery.typical_cell_ohm() * battery.series;
    const double drop_v = trusted.voltage_v - reading.voltage_v;
    const double explained_v = worst_ohm * std::max(trusted.current_a - reading.current_a, 0.0);
    if (drop_v < faults::pack_drop.threshold * trusted.voltage_v / battery.series + explained_v) return std::nullopt;
    return finding(faults::pack_drop, "The pack lost ", volts(drop_v),
                   " at once: a cell has a short circuit. Take the battery to a safe place.");
}

}  // namespace

double sum_tolerance_v(const Reading& reading) {
    return faults::taps_disagree.threshold + gain_error * std::abs(reading.voltage_v);
}

std::optional<Finding> diagnose_wiring(const BatterySpec& battery, const cw_channel& channel, const Reading& reading,
                                       const Circumstances& now) {
    const Reading* trusted = now.trusted;
    const bool flowing = std::abs(reading.current_a) > trace_current_a(battery, channel);
    if (reading.voltage_v < -faults::reverse.threshold) {
        return finding(faults::reverse, "The battery is reversed: the terminals read ", volts(reading.voltage_v), ".",
                       check_leads);
    }
    if (std::abs(reading.voltage_v) < faults::disconnect.threshold && !flowing) {
        return finding(faults::disconnect, "The battery is disconnected: the terminals have no voltage.", check_leads);
    }
    if (trusted != nullptr && reading.cell_v.size() != trusted->cell_v.size()) {
        return finding(faults::tap_open, reading.cell_v.size(), " taps answer, where ", trusted->cell_v.size(), " did.",
                       check_taps);
    }
    if (!reading.cell_v.empty()) {
        if (auto found = diagnose_neighbours(battery, reading, trusted)) return found;
        if (auto found = diagnose_sum(battery, reading, now, flowing)) return found;
    }
    const double lowest_v = reading.lowest_v(battery.series);
    if (lowest_v < battery.chemistry->dead_v + faults::cell_short.threshold) {
        return finding(faults::cell_short, reading.cell_name(lowest_v), " reads only ", volts(lowest_v),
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
    // Nickel's full_v is only a bound. Under charge it peaks about this far above its rested voltage.
    constexpr double peak_over_rested = 1.15;
    const double top_v =
        std::min(battery.full_v, peak_over_rested * battery.chemistry->ocv.voltage_v(1)) * battery.series;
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
    if (reading.voltage_v > (battery.envelope.max_cell_v + faults::overvoltage.threshold) * battery.series) {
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
