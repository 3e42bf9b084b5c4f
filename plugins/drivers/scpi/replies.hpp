#pragma once

// The text of SCPI commands and replies.

#include "plugins/lib/instruments/dialect.hpp"

namespace cellwright::scpi {

std::vector<std::string> placeholder_names();

/// With its placeholders replaced. `output` counts from 1.
std::string filled(std::string text, const instruments::Plan& plan, size_t output);

/// The first whole line that has any text. Some instruments add stray bytes after it.
std::optional<std::string_view> first_line(std::string_view received);

/// The numbers that commas part, each perhaps with a unit. Empty if anything else is there, or an overflow.
std::vector<double> numbers_in(std::string_view reply);

/// Of a hexadecimal status word. Nothing if the reply is none.
std::optional<bool> bit_of(std::string_view reply, int bit);

/// Whether the reply's first word is one of the alternatives: the same number, switch, or word in short or long form.
bool agrees(std::string_view reply, std::string_view alternatives);

}  // namespace cellwright::scpi
