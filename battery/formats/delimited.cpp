#include "battery/formats/delimited.hpp"

#include "battery/encoding.hpp"
#include "battery/text.hpp"

namespace cellwright {
namespace {

/// Also behind apostrophes, so that a guard can be told from one that the text had.
bool looks_like_formula(std::string_view text) {
    const size_t first = text.find_first_not_of('\'');
    return first != std::string_view::npos &&
           std::string_view("=+-@ \t\r\n").find(text[first]) != std::string_view::npos;
}

}  // namespace

std::vector<std::string> split_fields(std::string_view line, char delimiter) {
    std::vector<std::string> fields(1);
    bool quoted = false;
    for (size_t index = 0; index < line.size(); ++index) {
        const char letter = line[index];
        if (quoted && line.substr(index).starts_with("\"\"")) {
            fields.back() += line[index++];
        } else if (letter == '"' && (quoted || trim(fields.back()).empty())) {
            quoted = !quoted;
        } else if (letter == delimiter && !quoted) {
            // Columns may be lined up with any number of spaces.
            if (delimiter != ' ' || !fields.back().empty()) fields.emplace_back();
        } else {
            fields.back() += letter;
        }
    }
    for (std::string& field : fields) field = std::string(trim(plain_typography(field)));
    return fields;
}

Record take_record(std::string_view& text, char delimiter, bool may_span_lines) {
    Record record{{""}};
    size_t index = 0;
    bool quoted = false;
    for (; index < text.size() && (text[index] != '\n' || (quoted && may_span_lines)); ++index) {
        const char letter = text[index];
        std::string& field = record.fields.back();
        if (quoted && text.substr(index).starts_with("\"\"")) {
            field += text[index++];
        } else if (letter == '"' && (quoted || trim(field).empty())) {
            quoted = !quoted;
        } else if (letter == delimiter && !quoted) {
            record.fields.emplace_back();
        } else {
            field += letter;
            record.lines += letter == '\n' ? 1 : 0;
        }
    }
    record.is_unclosed = quoted;
    text.remove_prefix(std::min(index + 1, text.size()));
    for (std::string& field : record.fields) field = std::string(trim(field));
    return record;
}

std::string text_field(std::string_view text) {
    std::string guarded = (looks_like_formula(text) ? "'" : "") + std::string(text);
    if (guarded.find_first_of(",;\"\t\r\n") == std::string::npos) return guarded;
    std::string field = "\"";
    for (const char letter : guarded) field.append(letter == '"' ? 2 : 1, letter);
    return field + '"';
}

std::string without_formula_guard(std::string_view field) {
    return std::string(field.starts_with('\'') && looks_like_formula(field) ? field.substr(1) : field);
}

std::string unquoted_line(std::string_view line) {
    const std::string_view text = trim(line);
    if (!text.starts_with('"')) return std::string(line);
    std::string inside;
    for (size_t index = 1; index < text.size(); ++index) {
        if (text[index] == '"') {
            ++index;
            if (!text.substr(index).starts_with('"')) return inside.append(text.substr(index));
        }
        inside += text[index];
    }
    return std::string(line);
}

}  // namespace cellwright
