#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cellwright {

/// Splits one line of a CSV-like table into trimmed, unquoted fields.
std::vector<std::string> split_fields(std::string_view line, char delimiter);

}  // namespace cellwright
