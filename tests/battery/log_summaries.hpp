#pragma once

#include "battery/formats/log_file.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {

inline const std::string bdf_heading = "Test Time / s,Voltage / V,Current / A\n";

inline LogSummary summary_of(const std::string& text, const LogOptions& options = {}) {
    return LogFile(TextSource(text), "log", options).summary();
}

/// Within 0.5 %, and with that in a warning, or else with none.
inline testing::AssertionResult moves(const LogSummary& log, double in_ah, double out_ah,
                                      std::string_view warning = "") {
    const std::string warnings = join(log.warnings, " ");
    const double tolerance_ah = 0.005 * std::max(in_ah, out_ah);
    const bool right = std::abs(log.totals.charge_in_ah - in_ah) <= tolerance_ah &&
                       std::abs(log.totals.charge_out_ah - out_ah) <= tolerance_ah;
    if (right && (warning.empty() ? warnings.empty() : warnings.find(warning) != std::string::npos))
        return testing::AssertionSuccess();
    return testing::AssertionFailure() << log.totals.charge_in_ah << " in, " << log.totals.charge_out_ah << " out. "
                                       << warnings;
}

}  // namespace cellwright::test
