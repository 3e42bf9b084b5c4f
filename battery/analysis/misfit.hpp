#pragma once

#include "battery/analysis/life_line.hpp"

namespace cellwright {

/// Why a run seems to be another battery's, as a sentence. Empty if it fits. It goes by that run alone.
std::string misfit_of(const BatterySpec& battery, const PastRun& run);

}  // namespace cellwright
