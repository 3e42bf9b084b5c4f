#include "battery/formats/nesting.hpp"

#include <algorithm>
#include <vector>

#include "battery/refusal.hpp"

namespace cellwright {
namespace {

/// The place just after the string or comment that begins at `start`.
size_t end_of_literal(std::string_view text, size_t start) {
    const char mark = text[start];
    if (mark == '#') return std::min(text.find('\n', start), text.size());
    const std::string triple(3, mark);
    const bool is_long = text.substr(start).starts_with(triple);
    for (size_t place = start + (is_long ? 3 : 1); place < text.size(); ++place) {
        if (text[place] == '\\' && mark == '"') {
            ++place;
        } else if (is_long && text.substr(place).starts_with(triple)) {
            // Up to two further marks belong to the string.
            return std::min({text.find_first_not_of(mark, place), place + 5, text.size()});
        } else if (!is_long && (text[place] == mark || text[place] == '\n')) {
            return place + 1;
        }
    }
    return text.size();
}

}  // namespace

void check_nesting(std::string_view text, const char* code, std::string_view name) {
    constexpr size_t deepest = 64;
    std::vector<size_t> open_depths{0};  // Of the file, and of each bracket that is open.
    size_t dots = 0;
    for (size_t place = 0; place < text.size(); ++place) {
        const char letter = text[place];
        if (letter == '"' || letter == '\'' || letter == '#') place = end_of_literal(text, place) - 1;
        if (letter == '.') ++dots;
        if (letter == '[' || letter == '{') open_depths.push_back(open_depths.back() + dots + 1);
        if ((letter == ']' || letter == '}') && open_depths.size() > 1) open_depths.pop_back();
        if (std::string_view("[]{},\n").find(letter) != std::string_view::npos) dots = 0;
        if (open_depths.back() + dots <= deepest) continue;
        throw Refusal(code, name, ":", 1 + std::ranges::count(text.substr(0, place), '\n'),
                      ": this is nested more than ", deepest, " levels deep.");
    }
}

}  // namespace cellwright
