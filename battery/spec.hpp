#pragma once

#include <string>
#include <string_view>

#include "battery/chemistry.hpp"

namespace cellwright {

inline constexpr int max_series_cells = 256;

/// What must never happen to a battery, whatever the algorithm asks.
struct Envelope {
    double min_cell_v = 0;
    double max_cell_v = 0;
    double max_charge_a = 0;
    double max_discharge_a = 0;
    double min_charge_temperature_c = 0;
    double max_charge_temperature_c = 0;
    double min_temperature_c = 0;
    double max_temperature_c = 0;
    double max_charge_ah = 0;
    double max_discharge_ah = 0;
    double max_drive_s = 0;  ///< The longest that current may flow one way.
};

/// A battery as its owner describes it.
struct BatterySpec {
    const Chemistry* chemistry = nullptr;
    int series = 0;  ///< 0 if the owner left it out. No job starts that way.
    int parallel = 1;
    double capacity_ah = 0;  ///< Of the pack, which is also that of each group in series.
    double full_v = 0;       ///< For one cell.
    double empty_v = 0;      ///< For one cell.
    bool has_own_protection = false;
    Envelope envelope;

    [[nodiscard]] Family family() const { return chemistry->family; }
    [[nodiscard]] double typical_cell_ohm() const { return chemistry->ohmic_ohm_ah / capacity_ah; }
};

/// Reads "lipo 3s 2200mAh", optionally with the battery's own ratings: "charge=5C discharge=30C full=4.1V empty=3.3V
/// temperature=45C time=12h protected". Throws a Refusal.
BatterySpec parse_battery_spec(std::string_view text);

/// The same, and it must have its cell count.
BatterySpec parse_counted_spec(std::string_view text);

/// Whether a log with this highest voltage and this many taps can be of such a battery.
bool log_fits(const BatterySpec& spec, double highest_v, size_t cells);
/// Throws a Refusal if a log with this highest voltage, and so many cells if it has any, cannot be this battery's.
void check_log_fits(const BatterySpec& spec, double highest_v, size_t cells, std::string_view log_name);

bool is_battery_spec(std::string_view text);

/// Throws a Refusal for a name that is empty, too long, not plain text, or could be taken for a spec.
void check_battery_name(std::string_view name);

/// Text that reads back as the same battery.
std::string to_string(const BatterySpec& spec);

}  // namespace cellwright
