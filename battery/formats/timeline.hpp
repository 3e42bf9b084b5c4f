#pragma once

#include "battery/formats/raw_rows.hpp"

namespace cellwright {

/// Gives a file's rows with a time that never falls, and marks those that follow a gap. It looks a few rows ahead, to
/// tell a stray row from a clock that starts again, and a gap from a change of pace.
class Timeline {
public:
    static constexpr const char* backwards = "Dropped {} row(s) whose time runs backwards";

    Timeline(RowReader& reader, const LogFormat& format, Oddities& oddities)
        : reader_(reader), format_(format), oddities_(oddities) {}

    /// Null at the end. The row is the caller's until the next call.
    RawRow* next();

private:
    static constexpr size_t window = 16;
    static constexpr size_t neighbours = 5;

    RawRow& ahead(size_t count) { return rows_[(head_ + count) % window]; }
    bool keeps(const RawRow& row);
    bool is_timed_from_its_step(const RawRow& row);
    bool clock_was_set_back(const RawRow& row);
    bool is_gap(double step_s);

    RowReader& reader_;
    const LogFormat& format_;
    Oddities& oddities_;
    std::array<RawRow, window> rows_;
    size_t head_ = 0;
    size_t count_ = 0;
    bool ended_ = false;
    size_t given_ = 0;
    double first_s_ = unknown;  // These two on the file's own clock.
    double last_s_ = unknown;
    double last_v_ = unknown;
    double shift_s_ = 0;
    double given_s_ = -infinite;
    bool overlapping_ = false;
    std::array<double, neighbours> steps_s_{};
};

}  // namespace cellwright
