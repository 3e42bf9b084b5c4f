#pragma once

#include "sim/fit/trace.hpp"

namespace cellwright::sim {

/// A place where a log's rows may leave charge out.
struct Break {
    size_t point;       ///< The first after it.
    double counted_ah;  ///< What the instrument's counters moved, without its sign. Unknown if they do not say.
};

/// The breaks in which charge did move. Many pulse tests record the pulses, and not the discharges between them.
std::vector<Trace::Gap> find_gaps(const Trace& trace, std::span<const Break> breaks, const BatterySpec& battery);

}  // namespace cellwright::sim
