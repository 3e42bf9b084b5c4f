#pragma once

#include <string_view>

namespace cellwright {

/// Throws a Refusal with `code` if a TOML or JSON text nests deeper than any real file does, by brackets, by dotted
/// keys or by both. Parsers and the trees that they build recurse, and would run out of stack. `name` starts the
/// message.
void check_nesting(std::string_view text, const char* code, std::string_view name);

}  // namespace cellwright
