#pragma once

#include <string>

#include "battery/text.hpp"
#include "cellwright/fault_table.hpp"

namespace cellwright::engine {

inline constexpr const char* stuck_advice = " The voltage reading is stuck: have the device checked.";

/// What one sample shows to be wrong.
struct Finding {
    const faults::Rule* rule;
    std::string code;  ///< The rule's, unless the device has named its own cause.
    std::string message;
};

template <typename... Parts>
Finding finding(const faults::Rule& rule, const Parts&... message) {
    return {&rule, rule.code, concat(message...)};
}

}  // namespace cellwright::engine
