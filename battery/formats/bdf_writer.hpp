#pragma once

#include <ostream>
#include <set>

#include "battery/formats/log_row.hpp"

namespace cellwright {

/// Our own columns, after those of the format: "Suspect / 1", and such as "Series anode_potential / V".
inline constexpr std::string_view suspect_heading = "Suspect / 1";
inline constexpr std::string_view series_heading_start = "Series ";
inline constexpr std::string_view unit_mark = " / ";

/// Writes the Battery Data Format. The first row decides which optional columns and series there are.
class BdfWriter {
public:
    explicit BdfWriter(std::ostream& output, bool marks_suspects = false)
        : output_(output), marks_suspects_(marks_suspects) {}

    void write(const LogRow& row);
    /// The names of the series that began after the first row, and so have no column.
    [[nodiscard]] const std::set<std::string>& unwritten_series() const { return unwritten_series_; }

private:
    void write_header(const LogRow& first);
    void add_number(double value, int decimals);
    void add_series(const SeriesValues& values);
    void add_text(std::string_view text);

    std::ostream& output_;
    bool marks_suspects_;
    SeriesValues series_;
    std::set<std::string> unwritten_series_;
    std::string line_;
    bool started_ = false;
    bool has_unix_time_ = false;
    bool has_temperature_ = false;
    size_t cell_count_ = 0;
};

}  // namespace cellwright
