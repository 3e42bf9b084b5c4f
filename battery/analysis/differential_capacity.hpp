#pragma once

#include <map>

#include "battery/analysis/forecast.hpp"
#include "battery/formats/log_row.hpp"

namespace cellwright {

/// dQ/dV as the charge that moved within each band of voltage. Unlike a quotient of differences, that is calm under
/// noise.
class DifferentialCapacity {
public:
    explicit DifferentialCapacity(double band_v) : band_v_(band_v) {}

    void add(const LogRow& row) {
        if (is_known(last_v_)) {
            const double low = std::min(last_v_, row.voltage_v) / band_v_;
            const double high = std::max(last_v_, row.voltage_v) / band_v_;
            spread(in_ah_, low, high, row.totals.charge_in_ah - last_.charge_in_ah);
            spread(out_ah_, low, high, last_.charge_out_ah - row.totals.charge_out_ah);
        }
        last_v_ = row.voltage_v;
        last_ = row.totals;
    }

    /// Ah/V by V. A discharge's are negative.
    [[nodiscard]] std::vector<Point> curve(bool charge) const {
        std::vector<Point> points;
        for (const auto& [band, moved_ah] : charge ? in_ah_ : out_ah_)
            points.push_back({(band + 0.5) * band_v_, moved_ah / band_v_});
        return points;
    }

private:
    /// Evenly over the bands that the voltage crossed, which `low` and `high` count.
    static void spread(std::map<double, double>& bands, double low, double high, double moved_ah) {
        constexpr double most_bands = 1000;
        if (moved_ah == 0) return;
        if (std::floor(low) == std::floor(high) || high - low > most_bands) {
            bands[std::floor(high)] += moved_ah;
            return;
        }
        for (auto band = static_cast<int64_t>(std::floor(low)); static_cast<double>(band) < high; ++band) {
            const auto from = static_cast<double>(band);
            bands[from] += moved_ah * (std::min(high, from + 1) - std::max(low, from)) / (high - low);
        }
    }

    double band_v_;
    double last_v_ = unknown;
    Totals last_;
    std::map<double, double> in_ah_;
    std::map<double, double> out_ah_;
};

}  // namespace cellwright
