#include "battery/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <boost/locale/utf.hpp>
#include <optional>
#include <utility>

#include "battery/refusal.hpp"

namespace cellwright {
namespace {

using namespace std::string_view_literals;

/// The length of the character that `text` starts with, or 0 if it is not valid UTF-8.
size_t character_length(std::string_view text) {
    const char* position = text.data();
    const auto code = boost::locale::utf::utf_traits<char>::decode(position, text.data() + text.size());
    const bool valid = code != boost::locale::utf::illegal && code != boost::locale::utf::incomplete;
    return valid ? static_cast<size_t>(position - text.data()) : 0;
}

bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        const size_t length = character_length(text);
        if (length == 0) return false;
        text.remove_prefix(length);
    }
    return true;
}

std::optional<std::string> to_utf8(std::string bytes, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
    std::string text(bytes.size() * 3, '\0');
    char* input = bytes.data();
    char* output = text.data();
    size_t input_left = bytes.size();
    size_t output_left = text.size();
    iconv(converter, &input, &input_left, &output, &output_left);
    iconv_close(converter);
    if (input_left != 0) return std::nullopt;
    text.resize(text.size() - output_left);
    return text;
}

std::optional<std::string> decode_by_content(std::string_view bytes) {
    if (const char* encoding = wide_encoding_of(bytes)) return to_utf8(std::string(bytes), encoding);
    if (is_utf8(bytes)) return std::string(bytes);
    if (auto text = to_utf8(std::string(bytes), "WINDOWS-1252")) return text;
    return to_utf8(std::string(bytes), "ISO-8859-1");
}

}  // namespace

const char* wide_encoding_of(std::string_view bytes) {
    constexpr std::array<std::pair<std::string_view, const char*>, 4> marks{{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                                             {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                                             {"\xFF\xFE"sv, "UTF-16LE"},
                                                                             {"\xFE\xFF"sv, "UTF-16BE"}}};
    for (const auto& [mark, encoding] : marks) {
        if (bytes.starts_with(mark)) return encoding;
    }
    if (bytes.size() < 2 || (bytes[0] == 0) == (bytes[1] == 0)) return nullptr;
    return bytes[0] == 0 ? "UTF-16BE" : "UTF-16LE";
}

std::string decode_text(std::string_view bytes, std::string_view source) {
    const std::optional<std::string> decoded = decode_by_content(bytes);
    if (!decoded || decoded->find('\0') != std::string::npos) {
        throw Refusal("bad-file", source, " is not a text file.");
    }
    std::string_view rest = *decoded;
    while (rest.starts_with("\xEF\xBB\xBF")) rest.remove_prefix(3);
    if (rest.ends_with('\x1A')) rest.remove_suffix(1);  // The end-of-file mark of DOS programs.

    std::string text;
    text.reserve(rest.size());
    for (size_t index = 0; index < rest.size(); ++index) {
        if (rest[index] != '\r') {
            text += rest[index];
        } else if (!rest.substr(index).starts_with("\r\n") && !rest.substr(index).starts_with("\r\r\n")) {
            text += '\n';
        }
    }
    return text;
}

std::string plain_typography(std::string_view text) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 12> forms{{{"\u00A0", " "},
                                                                                   {"\uFF08", "("},
                                                                                   {"\uFF09", ")"},
                                                                                   {"\u202F", " "},
                                                                                   {"\u2009", " "},
                                                                                   {"\u200B", ""},
                                                                                   {"\u2212", "-"},
                                                                                   {"\u2013", "-"},
                                                                                   {"\u00BA", "°"},
                                                                                   {"\u2103", "°C"},
                                                                                   {"\u2126", "\u03A9"},
                                                                                   {"\u03BC", "\u00B5"}}};
    std::string result(text);
    if (std::ranges::none_of(text, [](unsigned char byte) { return byte >= 0x80; })) return result;
    for (const auto& [fancy, plain] : forms) {
        for (size_t at = result.find(fancy); at != std::string::npos; at = result.find(fancy, at)) {
            result.replace(at, fancy.size(), plain);
        }
    }
    return result;
}

std::string printable(std::string_view text) {
    std::string result;
    while (!text.empty()) {
        const size_t length = character_length(text);
        const auto first = static_cast<unsigned char>(text.front());
        const bool control = first < 0x20 || first == 0x7F ||
                             (length == 2 && first == 0xC2 && static_cast<unsigned char>(text[1]) < 0xA0);
        result += length == 0 || control ? "?" : text.substr(0, length);
        text.remove_prefix(std::max<size_t>(length, 1));
    }
    return result;
}

}  // namespace cellwright
