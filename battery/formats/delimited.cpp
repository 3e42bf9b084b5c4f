#include "battery/formats/delimited.hpp"

#include "battery/encoding.hpp"
#include "battery/text.hpp"

namespace cellwright {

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
