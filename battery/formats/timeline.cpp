#include "battery/formats/timeline.hpp"

#include <algorithm>
#include <utility>

namespace cellwright {
namespace {

constexpr const char* starts_again = "Time starts again {} time(s), and the rows after that were taken to follow on";

}  // namespace

RawRow* Timeline::next() {
    for (;;) {
        while (!ended_ && count_ < window) {
            ended_ = !reader_.next(ahead(count_));
            count_ += ended_ ? 0 : 1;
        }
        if (count_ == 0) return nullptr;
        RawRow& row = ahead(0);
        const bool kept = keeps(row);
        if (kept) {
            const double step_s = known_or(row.time_s - last_s_, 0);
            row.after_gap = is_gap(step_s);
            if (given_++ > 0) steps_s_.at(given_ % neighbours) = step_s;
            first_s_ = known_or(first_s_, row.time_s);
            last_s_ = row.time_s;
            last_v_ = row.voltage_v;
            // Where the clock starts again, the sum may be rounded to just before the last row.
            row.time_s = given_s_ = std::max(row.time_s + shift_s_, given_s_);
        }
        head_ = (head_ + 1) % window;
        --count_;
        if (kept) return &row;
    }
}

bool Timeline::keeps(const RawRow& row) {
    const bool leaps = count_ > 3 && row.time_s > ahead(1).time_s && row.time_s > ahead(3).time_s &&
                       ahead(1).time_s >= last_s_ && !(format_.times_each_step && ahead(1).changes_step);
    if (leaps) {
        oddities_.note("Dropped {} row(s) whose time leaps ahead of the rows that follow", row.line);
        return false;
    }
    if (!(row.time_s < last_s_)) {
        overlapping_ = false;
        return true;
    }
    if (is_timed_from_its_step(row)) {
        if (!format_.times_each_step) oddities_.note(starts_again, row.line);
        shift_s_ += std::exchange(last_s_, 0);
        return true;
    }
    if (overlapping_ || !clock_was_set_back(row)) {
        oddities_.note(backwards, row.line);
        return false;
    }
    oddities_.note(starts_again, row.line);
    shift_s_ += last_s_ - row.time_s;
    last_s_ = row.time_s;
    return true;
}

bool Timeline::is_timed_from_its_step(const RawRow& row) {
    if (!row.changes_step || row.time_s < 0) return false;
    if (count_ < 3 || ahead(1).changes_step) return format_.times_each_step && row.time_s < last_s_ / 2;
    const double next_step_s = ahead(1).time_s - row.time_s;
    if (row.time_s > std::max(2 * next_step_s, format_.times_each_step ? last_s_ / 2 : 0)) return false;
    // Some cyclers write a time of zero in a step's first row, and go on where they were in the next.
    return ahead(1).time_s < last_s_ || next_step_s < 3 * (ahead(2).time_s - ahead(1).time_s);
}

bool Timeline::clock_was_set_back(const RawRow& row) {
    if (count_ < 3 || ahead(1).time_s < row.time_s || ahead(2).time_s <= row.time_s) return false;
    const bool from_the_start = row.time_s <= first_s_ + 1.5 * (ahead(1).time_s - row.time_s);
    for (size_t index = 1; index < count_; ++index) {
        if (ahead(index).time_s < last_s_) continue;
        // Time is back where it was. It either climbed there from a new start, or these rows were strays.
        return from_the_start && ahead(index).time_s - ahead(index - 1).time_s < (last_s_ - row.time_s) / 2;
    }
    // Rows that were written twice show the battery as it was earlier.
    overlapping_ = !from_the_start && std::abs(row.voltage_v - last_v_) > 0.002 * std::abs(last_v_);
    return !overlapping_;
}

bool Timeline::is_gap(double step_s) {
    constexpr double shortest_gap_s = 30;
    constexpr double times_usual = 10;
    if (step_s <= shortest_gap_s) return false;
    std::vector<double> around_s(steps_s_.begin(), steps_s_.end());
    for (size_t index = 1; index < count_ && index <= neighbours; ++index)
        around_s.push_back(ahead(index).time_s - ahead(index - 1).time_s);
    if (std::ranges::count_if(around_s, [](double each_s) { return each_s > 0; }) < 4) return step_s > day_s;
    // The second longest, so that two gaps do not hide each other.
    std::ranges::sort(around_s, std::greater());
    return step_s > times_usual * around_s[1];
}

}  // namespace cellwright
