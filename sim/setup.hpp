#pragma once

#include <cstdint>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "battery/numeric.hpp"
#include "battery/spec.hpp"
#include "sim/cell_model.hpp"

namespace cellwright::sim {

/// The battery on one channel.
struct PackSetup {
    BatterySpec battery;
    std::vector<double> soc{0.5};  ///< One for all cells, or one each.
    double ambient_c = 25;
    double fade = 0;
    double lead_ohm = unknown;  ///< Unknown gives leads that suit the battery's size.
    uint64_t seed = 1;
    /// In place of the chemistry's. Its cells are all alike, and its resistance includes the leads of its logs.
    std::shared_ptr<const FittedModel> model;
};

class Workbench;

/// A virtual device and its batteries.
struct DeviceSetup {
    PackSetup pack;
    int channels = 1;
    double noise_v = 0.0005;
    // Habits of real chargers.
    double tap_lag_s = 0;      ///< The taps are read this long before the terminals.
    double frozen_taps_s = 0;  ///< They keep their last values for this long into a pause.
    double probe_after_s = 0;  ///< The probe reads exactly 0 until then.
    double bleed_a = 0.3;
    bool taps = true;
    bool probe = true;
    bool discharge = true;
    bool pulse_timing = true;
    bool voltage_regulation = true;
    bool own_limits = true;
    bool calibrated = true;
    bool heater = false;
    double input_v = unknown;          ///< A board's supply. Unknown gives its usual one.
    std::string instrument;            ///< Which of its driver's models. Empty gives the first.
    std::shared_ptr<Workbench> bench;  ///< If set, it shares this battery with other devices.
    std::set<std::string> given;       ///< The keys that were set.
};

std::vector<std::string> setup_keys();

/// Sets one member from text, under its name in the configuration. Throws a Refusal.
void set_option(DeviceSetup& setup, const std::string& key, std::string_view value);

/// Throws a Refusal if the members contradict each other.
void check_setup(const DeviceSetup& setup);

}  // namespace cellwright::sim
