#include "battery/formats/flights.hpp"

#include "battery/quantity.hpp"

namespace cellwright {

std::string flight_text(const FlightFigures& flight) {
    return concat("Lowest ", volts(flight.lowest_v),
                  is_known(flight.peak_current_a) ? ", peak " + amperes(flight.peak_current_a) : "",
                  is_known(flight.sag_v) ? ", sag " + volts(flight.sag_v) : "");
}

bool FlightWatch::is_new_pack(const RawRow& row) const {
    constexpr double quickest_change_s = 10;
    if (highest_.empty() || row.time_s - highest_.back().time_s < quickest_change_s) return false;
    const bool counts_again = row.counter_ah < last_counter_ah_ / 2;
    // More than a pack recovers by, if it was last heard under load.
    const double rise = row.counter_ah > last_counter_ah_ ? 1.1 : 1.06;
    return counts_again || row.voltage_v > rise * highest_.front().voltage_v;
}

void FlightWatch::observe(const RawRow& row) {
    constexpr double window_s = 10;
    if (is_new_pack(row)) new_pack_lines.push_back(row.line);
    last_counter_ah_ = row.counter_ah;

    const double current_a = -row.current_a;
    while (!highest_.empty() && highest_.front().time_s < row.time_s - window_s) highest_.pop_front();
    while (!highest_.empty() && highest_.back().voltage_v <= row.voltage_v) highest_.pop_back();
    highest_.push_back({row.time_s, row.voltage_v, current_a});

    if (current_a > 0) figures.peak_current_a = std::fmax(figures.peak_current_a, current_a);
    const double peak_a = known_or(figures.peak_current_a, 0);
    // The voltage also sinks after the pack has been unplugged.
    if (current_a >= 0.05 * peak_a) figures.lowest_v = std::fmin(figures.lowest_v, row.voltage_v);
    if (current_a - highest_.front().current_a > 0.2 * peak_a)
        figures.sag_v = std::fmax(figures.sag_v, highest_.front().voltage_v - row.voltage_v);
}

}  // namespace cellwright
