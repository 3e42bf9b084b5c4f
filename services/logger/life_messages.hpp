#pragma once

#include "battery/analysis/life.hpp"
#include "cellwright/v1/history.pb.h"

namespace cellwright::logger {

/// Without its tests and resistances.
v1::Life summary_of(const Life& life);
/// Adds those.
void add_trends(v1::Life& message, const Life& life);

v1::CapacityTest message_of(const CapacityTest& test, const Life& life);
v1::Resistance message_of(const ResistanceReading& reading);

}  // namespace cellwright::logger
