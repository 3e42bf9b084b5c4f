#pragma once

#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace cellwright {

template <typename... Parts>
std::string concat(const Parts&... parts) {
    std::ostringstream text;
    (text << ... << parts);
    return text.str();
}

std::string_view trim(std::string_view text);

/// Lowers ASCII letters only, so the result does not depend on the locale.
std::string lower(std::string_view text);

/// Keeps empty fields.
std::vector<std::string_view> split(std::string_view text, char separator);

std::string join(const std::vector<std::string>& items, std::string_view separator = ", ");

/// A user's text in quotes for a message: shortened, with control characters and invalid UTF-8 replaced.
std::string quote(std::string_view text);

/// Ends a message about an unknown name: the likely meaning if one is close, otherwise the choices.
std::string suggest(std::string_view name, const std::vector<std::string>& choices);

}  // namespace cellwright
