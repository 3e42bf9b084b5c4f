#include "battery/formats/flights.hpp"

#include "battery/quantity.hpp"

namespace cellwright {

std::string flight_text(const FlightFigures& flight) {
    return concat("Lowest ", volts(flight.lowest_v),
                  is_known(flight.peak_current_a) ? ", peak " + amperes(flight.peak_current_a) : "",
                  is_known(flight.sag_v) ? ", sag " + volts(flight.sag_v) : "");
}

void FlightWatch::look_for_new_pack(const RawRow& row) {
    constexpr double quickest_change_s = 10;
    if (!highest_.empty() && row.time_s - highest_.back().time_s >= quickest_change_s) {
        // More than a pack recovers by, if it was last heard under load.
        const double rise = row.counter_ah > last_counter_ah_ ? 1.1 : 1.06;
        const bool is_fuller = row.voltage_v > rise * highest_.front().voltage_v;
        if (is_fuller) new_pack_lines.push_back(row.line);
        line_after_pause_ = is_fuller ? 0 : row.line;
    }
    // The counter keeps its old reading until it has a new one, which may be some rows after the pause.
    if (line_after_pause_ != 0 && row.counter_ah < last_counter_ah_ / 2) new_pack_lines.push_back(line_after_pause_);
    if (row.counter_ah != last_counter_ah_) line_after_pause_ = 0;
    last_counter_ah_ = row.counter_ah;
}

void FlightWatch::observe(const RawRow& row) {
    constexpr double window_s = 10;
    look_for_new_pack(row);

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
