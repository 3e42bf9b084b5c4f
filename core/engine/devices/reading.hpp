#pragma once

#include <algorithm>
#include <numeric>
#include <span>
#include <string>
#include <vector>

#include "battery/counters.hpp"
#include "battery/series.hpp"

namespace cellwright::engine {

/// A channel's latest sample, as the device gave it. cw_sample describes the members.
struct Reading {
    double time_s = unknown;
    double voltage_v = unknown;
    double current_a = unknown;
    double mean_current_a = unknown;
    double temperature_c = unknown;
    double no_load_v = unknown;
    double impedance_ohm = unknown;
    std::vector<double> cell_v;
    SeriesValues series;
    Totals totals;
    std::string fault_code;
    std::string fault_message;
    std::string busy;
    bool off = false;
    bool blind = false;

    [[nodiscard]] double taps_v() const { return std::accumulate(cell_v.begin(), cell_v.end(), 0.0); }
    /// Without taps, these three are the pack's voltage for each cell.
    [[nodiscard]] double highest_v(int cells) const {
        return cell_v.empty() ? voltage_v / cells : std::ranges::max(cell_v);
    }
    [[nodiscard]] double lowest_v(int cells) const {
        return cell_v.empty() ? voltage_v / cells : std::ranges::min(cell_v);
    }
    [[nodiscard]] double mean_v(int cells) const { return (cell_v.empty() ? voltage_v : taps_v()) / cells; }

    /// The cells, or without taps the pack as one.
    [[nodiscard]] std::span<const double> watched_v() const {
        return cell_v.empty() ? std::span(&voltage_v, 1) : std::span(cell_v);
    }
    [[nodiscard]] std::string watched_name(size_t index) const {
        return cell_v.empty() ? "The battery" : "Cell " + std::to_string(index + 1);
    }

    /// "Cell 2" for the cell that reads `of_v`, or "A cell" without taps.
    [[nodiscard]] std::string cell_name(double of_v) const {
        const auto found = std::ranges::find(cell_v, of_v);
        return found == cell_v.end() ? "A cell" : "Cell " + std::to_string(found - cell_v.begin() + 1);
    }
};

}  // namespace cellwright::engine
