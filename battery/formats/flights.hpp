#pragma once

#include <deque>

#include "battery/formats/raw_rows.hpp"

namespace cellwright {

struct FlightFigures {
    double lowest_v = unknown;        ///< Under load.
    double peak_current_a = unknown;  ///< Unknown without a current sensor.
    /// The most that the voltage fell within 10 s in which the current rose by a fifth of its peak.
    double sag_v = unknown;
};

/// For people.
std::string flight_text(const FlightFigures& flight);

/// Finds a flight's figures, and where another pack begins in a log of several flights.
class FlightWatch {
public:
    /// Call it for each row, with a discharge's current negative.
    void observe(const RawRow& row);

    FlightFigures figures;
    std::vector<size_t> new_pack_lines;

private:
    struct Reading {
        double time_s;
        double voltage_v;
        double current_a;
    };

    void look_for_new_pack(const RawRow& row);

    std::deque<Reading> highest_;  // Of the last 10 s, each that no later one exceeds.
    double last_counter_ah_ = unknown;
    size_t line_after_pause_ = 0;  // Until the counter has shown whether the pack is another.
};

}  // namespace cellwright
