#pragma once

#include <optional>
#include <string>

#include "battery/detectors/temperature_trend.hpp"
#include "battery/detectors/voltage_peak.hpp"

namespace cellwright {

/// Every sign that a nickel battery is full. The first to show wins.
class NickelFullDetector {
public:
    /// A threshold of 0 turns its criterion off.
    struct Settings {
        VoltagePeakDetector::Settings voltage;
        double heating_k_per_s = 1 / minute_s;
        double rise_k = 20;
        double temperature_c = 50;
    };
    struct Verdict {
        std::string reason;
        std::string message;
        bool full = true;  ///< Otherwise the charge must end all the same.
    };

    explicit NickelFullDetector(double capacity_ah) : peak_(capacity_ah) {}

    /// `cell_v` is the pack's voltage for each cell. The temperature may be unknown.
    std::optional<Verdict> update(const Settings& settings, double time_s, double cell_v, double current_a,
                                  double temperature_c);

private:
    [[nodiscard]] std::optional<Verdict> by_temperature(const Settings& settings) const;

    VoltagePeakDetector peak_;
    TemperatureTrend trend_;
};

}  // namespace cellwright
