#pragma once

#include "platform/os/files.hpp"

namespace cellwright {

/// Gives a script the files that it includes from `folder`, and leaves any other program as it is. Throws a Refusal.
std::string with_includes(std::string_view file_name, std::string text, const std::filesystem::path& folder);

/// A program's text, with what it includes.
std::string read_program(const std::filesystem::path& file);

}  // namespace cellwright
