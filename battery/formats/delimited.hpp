#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cellwright {

/// Splits one line of a CSV-like table into trimmed, unquoted fields.
std::vector<std::string> split_fields(std::string_view line, char delimiter);

/// One row of a table whose fields are users' text.
struct Record {
    std::vector<std::string> fields;  ///< Trimmed and unquoted, and otherwise as they are.
    size_t lines = 1;
    bool is_unclosed = false;  ///< The text ended within quotes.
};

/// Removes it from the start of `text`. With `may_span_lines`, a field in quotes may hold line ends.
Record take_record(std::string_view& text, char delimiter, bool may_span_lines);

/// `text` as a field of a CSV, which a spreadsheet does not run as a formula.
std::string text_field(std::string_view text);
/// Such a field's text, once it is unquoted.
std::string without_formula_guard(std::string_view field);

/// A line without the quotes that some programs put around the whole of it. A spreadsheet may have added fields.
std::string unquoted_line(std::string_view line);

}  // namespace cellwright
