#pragma once

#include <string>
#include <string_view>

namespace cellwright {

/// Turns a file's bytes into UTF-8 with "\n" line ends. Reads UTF-8, UTF-16 and UTF-32, marked or (UTF-16) not, and
/// takes anything else as Windows-1252. Throws a Refusal that names `source` if the bytes are not text.
std::string decode_text(std::string_view bytes, std::string_view source);

/// iconv's name for the UTF-16 or UTF-32 that a file starts in. Null for 8-bit text.
const char* wide_encoding_of(std::string_view bytes);

/// Replaces the spaces and signs that word processors and phones insert with their ASCII forms.
std::string plain_typography(std::string_view text);

/// Whether this byte of UTF-8 is the first of its character.
inline bool starts_character(char byte) {
    return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U;
}

/// Valid UTF-8 without control characters, fit for a terminal, a log line or a protobuf string.
std::string printable(std::string_view text);

}  // namespace cellwright
