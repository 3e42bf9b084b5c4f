#pragma once

// Small helpers for the C structs, shared by both sides of the boundary.

#include <algorithm>
#include <array>
#include <cstdio>
#include <cstring>
#include <span>

#include "battery/numeric.hpp"
#include "battery/refusal.hpp"
#include "battery/spec.hpp"
#include "cellwright/plugin.h"

namespace cellwright::sdk {

/// A copy of a struct from the other side, which may be older or newer. Members that it lacks are zero.
template <typename Struct>
Struct adopt(const Struct& theirs) {
    Struct ours{};
    std::memcpy(&ours, &theirs, std::min<size_t>(theirs.size, sizeof ours));
    ours.size = sizeof ours;
    return ours;
}

inline constexpr cw_command off_command{.size = sizeof(cw_command)};

inline constexpr cw_sample empty_sample{
    .size = sizeof(cw_sample),
    .voltage_v = unknown,
    .current_a = unknown,
    .mean_current_a = unknown,
    .temperature_c = unknown,
    .no_load_v = unknown,
    .impedance_ohm = unknown,
    .charge_in_ah = unknown,
    .charge_out_ah = unknown,
    .energy_in_wh = unknown,
    .energy_out_wh = unknown,
};

inline bool bleeds(const cw_command& command, size_t cell) {
    return ((command.bleed[cell / 8] >> (cell % 8)) & 1) != 0;
}

inline void set_bleed(cw_command& command, size_t cell) {
    command.bleed[cell / 8] |= static_cast<uint8_t>(1U << (cell % 8));
}

inline bool bleeds_any(const cw_command& command) {
    return std::memcmp(command.bleed, off_command.bleed, sizeof command.bleed) != 0;
}

/// 1 for a charge, -1 for a discharge, 0 for off.
inline double sign_of(const cw_command& command) {
    if (command.direction == CW_CHARGE) return 1;
    return command.direction == CW_DISCHARGE ? -1 : 0;
}

inline bool can(const cw_channel& channel, uint32_t capabilities) {
    return (channel.capabilities & capabilities) == capabilities;
}

/// Whether the device itself holds the voltage bound, on charge for a `sign` of 1 and on discharge for -1.
inline bool regulates(const cw_channel& channel, double sign) {
    return can(channel, CW_CAN_REGULATE_VOLTAGE) || (sign > 0 && can(channel, CW_CAN_REGULATE_CHARGE));
}

/// Whether the device gives no samples for a while each time that it switches its output, as a bench instrument does.
inline bool switches_slowly(const cw_channel& channel) {
    return channel.pause_s > 0;
}

/// Sets a named series through a driver's or an algorithm's host. A host that is too old for series ignores it.
template <typename Host>
void set_host_series(const Host& host, uint32_t channel, const char* name, const char* unit, double value) {
    const auto* series = static_cast<const cw_series*>(host.extension(host.context, CW_SERIES_EXTENSION));
    if (series != nullptr) series->set(host.context, channel, name, unit, value);
}

struct CapabilityName {
    uint32_t flag;
    const char* name;
};

inline constexpr std::array<CapabilityName, 14> capability_names{{
    {CW_CAN_CHARGE, "charge"},
    {CW_CAN_DISCHARGE, "discharge"},
    {CW_CAN_READ_CELLS, "cell-voltages"},
    {CW_CAN_BLEED, "bleed"},
    {CW_CAN_READ_TEMPERATURE, "temperature"},
    {CW_CAN_REGULATE_VOLTAGE, "voltage-regulation"},
    {CW_CAN_PULSE, "pulse"},
    {CW_CAN_MEASURE_NO_LOAD, "no-load-measurement"},
    {CW_CAN_MEASURE_IMPEDANCE, "impedance-measurement"},
    {CW_CAN_EXPIRE, "lease"},
    {CW_CAN_REGULATE_CHARGE, "charge-regulation"},
    {CW_CAN_END_CHARGE, "charge-timer"},
    {CW_CAN_END_DISCHARGE, "discharge-cutoff"},
    {CW_CAN_SWITCH, "contactor"},
}};

inline std::vector<std::string> names_of(uint32_t capabilities) {
    std::vector<std::string> names;
    for (const auto& [flag, name] : capability_names) {
        if ((capabilities & flag) != 0) names.emplace_back(name);
    }
    return names;
}

/// Throws a Refusal that names what is missing.
inline void require(const cw_channel& channel, uint32_t capabilities, std::string_view who) {
    if (can(channel, capabilities)) return;
    throw Refusal("missing-capability", who,
                  " needs what this channel lacks: ", join(names_of(capabilities & ~channel.capabilities)), ".");
}

/// The most current that both the channel and the battery allow.
inline double most_charge_a(const BatterySpec& battery, const cw_channel& channel) {
    return can(channel, CW_CAN_CHARGE) ? std::min(battery.envelope.max_charge_a, channel.max_charge_a) : 0;
}

inline double most_discharge_a(const BatterySpec& battery, const cw_channel& channel) {
    if (!can(channel, CW_CAN_DISCHARGE)) return 0;
    const double full_cell_v = std::min(battery.full_v, battery.chemistry->ocv.voltage_v(1));
    return std::min({battery.envelope.max_discharge_a, channel.max_discharge_a,
                     channel.max_discharge_w / (full_cell_v * battery.series)});
}

/// The host bleeds no cell that reads below this. A cell is read with its bleeder off, and a cold, worn one is far
/// lower while it is on.
inline double least_bled_v(const BatterySpec& battery, const cw_channel& channel) {
    const double sag_v = 6 * battery.typical_cell_ohm() * channel.bleed_a;
    return std::max(battery.chemistry->precharge_v, battery.envelope.min_cell_v + 0.1 + sag_v);
}

inline cw_battery to_abi(const BatterySpec& battery) {
    const Envelope& envelope = battery.envelope;
    return {
        .size = sizeof(cw_battery),
        .series = static_cast<uint32_t>(battery.series),
        .parallel = static_cast<uint32_t>(battery.parallel),
        .has_own_protection = battery.has_own_protection ? 1U : 0U,
        // NOLINTNEXTLINE(bugprone-suspicious-stringview-data-usage): a whole literal, so it is terminated.
        .chemistry = battery.chemistry->name.data(),
        .capacity_ah = battery.capacity_ah,
        .full_cell_v = battery.full_v,
        .empty_cell_v = battery.empty_v,
        .min_cell_v = envelope.min_cell_v,
        .max_cell_v = envelope.max_cell_v,
        .max_charge_a = envelope.max_charge_a,
        .max_discharge_a = envelope.max_discharge_a,
        .min_charge_temperature_c = envelope.min_charge_temperature_c,
        .max_charge_temperature_c = envelope.max_charge_temperature_c,
        .min_temperature_c = envelope.min_temperature_c,
        .max_temperature_c = envelope.max_temperature_c,
        .max_charge_ah = envelope.max_charge_ah,
        .max_discharge_ah = envelope.max_discharge_ah,
        .max_drive_s = envelope.max_drive_s,
    };
}

inline BatterySpec from_abi(const cw_battery& battery) {
    const Chemistry* chemistry = find_chemistry(battery.chemistry);
    if (chemistry == nullptr) throw Refusal("wrong-chemistry", "This plugin does not know ", battery.chemistry, ".");
    return {
        .chemistry = chemistry,
        .series = static_cast<int>(battery.series),
        .parallel = static_cast<int>(battery.parallel),
        .capacity_ah = battery.capacity_ah,
        .full_v = battery.full_cell_v,
        .empty_v = battery.empty_cell_v,
        .has_own_protection = battery.has_own_protection != 0,
        .envelope = {battery.min_cell_v, battery.max_cell_v, battery.max_charge_a, battery.max_discharge_a,
                     battery.min_charge_temperature_c, battery.max_charge_temperature_c, battery.min_temperature_c,
                     battery.max_temperature_c, battery.max_charge_ah, battery.max_discharge_ah, battery.max_drive_s},
    };
}

/// Runs `work` and turns any exception into an error, so that none crosses the boundary. Returns 1 on success.
template <typename Work>
int guarded(cw_error* error, Work&& work) noexcept {
    const auto fail = [error](const char* code, const char* message) {
        std::snprintf(error->code, sizeof error->code, "%s", code);
        std::snprintf(error->message, sizeof error->message, "%s", message);
        return 0;
    };
    try {
        std::forward<Work>(work)();
        return 1;
    } catch (const Refusal& refusal) {
        return fail(refusal.code().c_str(), refusal.what());
    } catch (const std::exception& exception) {
        return fail("plugin-error", exception.what());
    } catch (...) {
        return fail("plugin-error", "The plugin threw an unknown exception.");
    }
}

}  // namespace cellwright::sdk
