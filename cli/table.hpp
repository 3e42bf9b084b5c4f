#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "battery/encoding.hpp"

namespace cellwright::cli {

using Row = std::vector<std::string>;

/// Lines with their columns aligned. A row's last field may be of any length.
inline std::vector<std::string> aligned(const std::vector<Row>& rows) {
    const auto width = [](const std::string& text) {
        return static_cast<size_t>(std::ranges::count_if(text, starts_character));
    };
    std::vector<size_t> widths;
    for (const Row& row : rows) {
        widths.resize(std::max(widths.size(), row.size()));
        for (size_t column = 0; column + 1 < row.size(); ++column)
            widths[column] = std::max(widths[column], width(row[column]));
    }
    std::vector<std::string> lines;
    for (const Row& row : rows) {
        std::string& line = lines.emplace_back();
        for (size_t column = 0; column < row.size(); ++column) {
            line += row[column];
            if (column + 1 < row.size()) line.append(widths[column] - width(row[column]) + 2, ' ');
        }
        line.erase(line.find_last_not_of(' ') + 1);
    }
    return lines;
}

}  // namespace cellwright::cli
