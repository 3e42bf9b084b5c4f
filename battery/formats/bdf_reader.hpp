#pragma once

#include <string_view>

#include "battery/formats/log_row.hpp"

namespace cellwright {

struct BatteryLog {
    std::vector<LogRow> rows;  ///< Never empty. Time never falls.
    std::vector<std::string> warnings;
};

enum class VoltageColumn : uint8_t { required, optional };

/// Reads the Battery Data Format from decoded text, under its labels or its machine names, as instruments and
/// spreadsheets save it. Throws a Refusal that names `source` and the line.
BatteryLog read_bdf(std::string_view text, std::string_view source, VoltageColumn voltage = VoltageColumn::required);

}  // namespace cellwright
