#pragma once

// What a list of batteries takes from the inventory.

#include "cellwright/v1/history.pb.h"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

using Batteries = google::protobuf::RepeatedPtrField<v1::Battery>;

/// Their tags, and the pack that each is in.
void fill_shelving(Database& database, Batteries& batteries);
/// Where their lives have no measurement.
void fill_typed_figures(Database& database, Batteries& batteries);

/// Both throw a Refusal.
void filter_batteries(Batteries& batteries, const v1::BatteryFilter& filter);
void sort_batteries(Batteries& batteries, const std::string& order);

}  // namespace cellwright::logger
