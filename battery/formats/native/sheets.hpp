#pragma once

#include "battery/formats/log_options.hpp"
#include "battery/formats/native/decoders.hpp"

namespace cellwright::native {

/// Leaves out the summaries in a cycler's workbook, and joins each sheet that continues a log to the one before it.
std::vector<Table> join_sheets(std::vector<Table> sheets,
                               const std::function<LogOptions(const ByteSource&)>& options_for);

}  // namespace cellwright::native
