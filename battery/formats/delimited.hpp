#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cellwright {

/// Splits one line of a CSV-like table into trimmed, unquoted fields.
std::vector<std::string> split_fields(std::string_view line, char delimiter);

/// A line without the quotes that some programs put around the whole of it. A spreadsheet may have added fields.
std::string unquoted_line(std::string_view line);

}  // namespace cellwright
