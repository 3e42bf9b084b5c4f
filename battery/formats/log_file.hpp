#pragma once

#include <functional>

#include "battery/formats/directions.hpp"
#include "battery/formats/flights.hpp"

namespace cellwright {

struct LogSummary {
    std::string format;
    size_t rows = 0;
    double first_time_s = 0;  ///< On the file's own clock.
    double duration_s = 0;
    Totals totals;  ///< The energies are unknown if the voltage is missing.
    uint32_t steps = 0;
    uint32_t cycles = 0;
    size_t cells = 0;
    double min_voltage_v = infinite;
    double max_voltage_v = -infinite;
    double started_unix_s = unknown;
    uint64_t digest = 0;  ///< Of the readings, so it is the same however the file was saved.
    std::optional<FlightFigures> flight;
    std::vector<size_t> new_pack_lines;  ///< Where each flight but the first begins.
    std::vector<std::string> warnings;
};

/// A log as a table of text, in any known format. It is read as often as needed, in memory that does not grow with it.
class LogFile {
public:
    /// How charge is told from discharge.
    enum class Direction : uint8_t { as_written, inverted, by_state, by_voltage };

    /// `source` outlives this. Throws a Refusal that names `name`, and the line if there is one.
    LogFile(const ByteSource& source, std::string name, LogOptions options = {});

    [[nodiscard]] const LogSummary& summary() const { return summary_; }
    /// A column without `has_unit` is one whose unit was assumed.
    [[nodiscard]] const Layout& layout() const { return layout_; }
    [[nodiscard]] Direction direction() const { return direction_; }
    /// Time never falls, and is the file's own unless that is a date. Steps count from 1, and never repeat. A row whose
    /// voltage is missing is suspect.
    void each_row(const std::function<void(const LogRow&)>& visit) const;

private:
    struct Pass;
    class Walk;

    [[nodiscard]] Pass read(const std::function<void(const LogRow&)>& visit = nullptr) const;
    /// With the first layout that the rows bear out.
    Pass first_pass();
    bool rule_out_columns(const Pass& pass, RuledOut& ruled_out) const;
    void drop_silent_columns(const RowFindings& findings);

    // Each of these that gives true has changed how the rows are read.
    bool settle_habits(const Pass& pass);
    bool settle_sizes(const Pass& pass);
    bool settle_time_by_clock(const Pass& pass);
    bool settle_units_by_counter(const Pass& pass);
    bool settle_direction(const Pass& pass);
    bool settle_direction_by_voltage(const DirectionWitness& witness);
    void scale_time(double factor, const Pass& pass);
    void check_is_series(const Pass& pass) const;
    void warn_of_assumptions(const Pass& pass);
    void warn_of_assumed_time(const Pass& pass);
    void settle_totals(const Pass& pass);
    void check_stated_totals(const Totals& by_rows);

    template <typename... Parts>
    void warn(const Parts&... parts) {
        warnings_.push_back(concat(parts...));
    }

    template <typename... Parts>
    void doubt(const Parts&... parts) {
        if (!options_.may_guess)
            throw Refusal("bad-file", name_, ": ", parts...,
                          " \"cellwright analyze\" takes that option, and --out saves the result.");
        warn(parts...);
    }

    const ByteSource& source_;
    std::string name_;
    LogOptions options_;
    Layout layout_;
    RowReader::Habits habits_;
    Direction direction_ = Direction::as_written;
    std::vector<DirectionWitness::Stretch> stretches_;
    bool by_counters_ = false;
    std::vector<std::string> warnings_;
    LogSummary summary_;
};

struct BatteryLog {
    std::vector<LogRow> rows;  ///< Never empty.
    std::vector<std::string> warnings;
};

/// The whole of a log, in memory. Throws a Refusal.
BatteryLog read_log(const LogFile& file);
inline BatteryLog read_log(const ByteSource& source, const std::string& name, const LogOptions& options = {}) {
    return read_log(LogFile(source, name, options));
}

}  // namespace cellwright
