#pragma once

#include <array>
#include <optional>
#include <vector>

#include "battery/counters.hpp"
#include "battery/formats/lines.hpp"
#include "battery/formats/log_formats.hpp"
#include "battery/formats/log_options.hpp"
#include "battery/series.hpp"

namespace cellwright {

/// Where a log keeps what.
struct Layout {
    struct Column {
        size_t index = SIZE_MAX;
        double scale = 1;
        bool has_unit = false;

        [[nodiscard]] bool exists() const { return index != SIZE_MAX; }
    };

    [[nodiscard]] const Column& operator[](Role role) const { return columns.at(static_cast<size_t>(role)); }
    Column& operator[](Role role) { return columns.at(static_cast<size_t>(role)); }

    const LogFormat* format = nullptr;
    char delimiter = ',';
    std::vector<std::string> header;
    std::array<Column, static_cast<size_t>(Role::count)> columns;
    std::vector<Column> cells;
    Column suspect;
    SeriesValues series;                 ///< Their names and units.
    std::vector<Column> series_columns;  ///< One for each of them.
    bool nested = false;                 ///< Rows for cycles and steps stand between the samples.
    size_t header_line = 0;              ///< The rows come after it.
    double started_unix_s = unknown;     ///< From the lines above the table.
    std::optional<Totals> stated;        ///< Likewise. Only the charges.
};

/// Reads as far as the table's beginning. Throws a Refusal that says what is missing.
Layout find_layout(const ByteSource& source, const std::string& name, const LogOptions& options);

}  // namespace cellwright
