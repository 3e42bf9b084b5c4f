#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "battery/numeric.hpp"

namespace cellwright {

/// The present value of a named series: a reading beside voltage, current, temperature and cells.
struct SeriesValue {
    std::string name;  ///< Such as "anode_potential".
    std::string unit;  ///< Such as "V", or "1" for a plain number.
    double value = unknown;
};

using SeriesValues = std::vector<SeriesValue>;

/// Of one channel's driver, or of one algorithm.
inline constexpr size_t most_series = 32;

/// Whether a series may have this name and unit. Both end up in column headings, metrics and MQTT topics.
bool is_valid_series(std::string_view name, std::string_view unit);

/// Adds the series if it is new. Gives why it cannot be set, or an empty text.
std::string set_series(SeriesValues& values, std::string_view name, std::string_view unit, double value,
                       size_t most = most_series);

/// Adds those of `more` whose names are not there yet.
void merge_series(SeriesValues& values, const SeriesValues& more);

}  // namespace cellwright
