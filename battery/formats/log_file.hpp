#pragma once

#include <functional>

#include "battery/formats/raw_rows.hpp"

namespace cellwright {

struct LogSummary {
    std::string format;
    size_t rows = 0;
    double duration_s = 0;
    Totals totals;
    uint32_t steps = 0;
    uint32_t cycles = 0;
    size_t cells = 0;
    double min_voltage_v = infinite;
    double max_voltage_v = -infinite;
    double started_unix_s = unknown;
    uint64_t digest = 0;  ///< Of the readings, so it is the same however the file was saved.
    std::vector<std::string> warnings;
};

/// A log of any known format. It is read as often as needed, in memory that does not grow with it.
class LogFile {
public:
    /// `source` outlives this. Throws a Refusal that names `name`, and the line if there is one.
    LogFile(const ByteSource& source, std::string name, LogOptions options = {});

    [[nodiscard]] const LogSummary& summary() const { return summary_; }
    /// Time never falls, and is the file's own unless that is a date. Steps count from 1, and never repeat.
    void each_row(const std::function<void(const LogRow&)>& visit) const;

private:
    enum class Direction : uint8_t { as_written, inverted, by_state, by_voltage };
    struct Pass;

    [[nodiscard]] Pass read(const std::function<void(const LogRow&)>& visit) const;
    /// Adds what the log does not state, and the rows before this one tell.
    void complete(RawRow& row, const Pass& pass, int flow) const;
    void orient(RawRow& row, size_t stretch) const;
    bool settle_habits(const Pass& pass);
    bool settle_units(const Pass& pass);
    bool settle_direction(const Pass& pass);
    void settle_totals(const Pass& pass);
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
    std::vector<bool> discharges_;
    bool by_counters_ = false;
    std::vector<std::string> warnings_;
    LogSummary summary_;
};

struct BatteryLog {
    std::vector<LogRow> rows;  ///< Never empty.
    std::vector<std::string> warnings;
};

/// The whole of a log, in memory. Throws a Refusal.
BatteryLog read_log(const ByteSource& source, const std::string& name, const LogOptions& options = {});

}  // namespace cellwright
