#pragma once

#include <array>
#include <optional>
#include <set>
#include <vector>

#include "battery/counters.hpp"
#include "battery/formats/headings.hpp"
#include "battery/formats/lines.hpp"
#include "battery/formats/log_options.hpp"
#include "battery/series.hpp"

namespace cellwright {

/// Where a log keeps what.
struct Layout {
    struct Series {
        Column column;
        SeriesValue named;
        bool is_own = false;  ///< Cellwright wrote it, so it is kept even if it is always zero.
    };

    [[nodiscard]] const Column& operator[](Role role) const { return columns.at(static_cast<size_t>(role)); }
    Column& operator[](Role role) { return columns.at(static_cast<size_t>(role)); }

    const LogFormat* format = nullptr;
    char delimiter = ',';
    bool lines_are_quoted = false;  ///< Each as a whole.
    std::vector<std::string> header;
    std::array<Column, static_cast<size_t>(Role::count)> columns;
    std::vector<Column> cells;
    Column suspect;
    Column channel;      ///< Of a table with the rows of several batteries.
    Column time_of_day;  ///< Where that is apart from both the date and the time.
    std::vector<Series> series;
    bool nested = false;              ///< Rows for cycles and steps stand between the samples.
    bool date_is_utc = false;         ///< Though it names no zone.
    size_t header_line = 0;           ///< The rows come after it.
    bool has_own_header = false;      ///< The names are the file's, and not a format's or a decoder's.
    double started_unix_s = unknown;  ///< From the lines above the table.
    std::optional<Totals> stated;     ///< Likewise. Only the charges.
    std::vector<Role> found_by_unit;  ///< No column has a name of theirs, but just one has their unit.
};

/// What the rows have shown to be wrong with an earlier layout.
struct RuledOut {
    size_t up_to_line = 0;     ///< No header stands there.
    std::set<size_t> columns;  ///< They are not the time or the voltage.
};

/// Follows a file's name in the refusal of a table of cycles or steps.
std::string summary_table_cause(std::string_view row_is);

/// Reads as far as the table's beginning. Throws a Refusal that says what is missing.
Layout find_layout(const ByteSource& source, const std::string& name, const LogOptions& options,
                   const RuledOut& ruled_out = {});

/// The names above the first row of numbers, for a user to choose from. Empty if there is no such row.
std::vector<std::string> guess_header(const ByteSource& source);

}  // namespace cellwright
