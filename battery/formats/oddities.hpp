#pragma once

#include <map>
#include <string>
#include <vector>

#include "battery/text.hpp"

namespace cellwright {

/// Counts the oddities of a file, so that each kind is warned of once.
class Oddities {
public:
    /// `what` has {} for the count.
    void note(const char* what, size_t line) { ++kinds_.try_emplace(what, 0, line).first->second.first; }
    [[nodiscard]] size_t count(const char* what) const { return kinds_.contains(what) ? kinds_.at(what).first : 0; }

    /// A binary file has no lines. Its records are the lines below a decoder's header.
    [[nodiscard]] std::vector<std::string> warnings(bool is_binary) const {
        std::vector<std::string> lines;
        for (const auto& [what, seen] : kinds_) {
            const auto [count, line] = seen;
            const std::string place = is_binary ? concat("in record ", line - 1) : concat("on line ", line);
            std::string& text = lines.emplace_back(concat(what, ", the first ", place, "."));
            text.replace(text.find("{}"), 2, std::to_string(count));
        }
        return lines;
    }

private:
    std::map<std::string_view, std::pair<size_t, size_t>> kinds_;
};

}  // namespace cellwright
