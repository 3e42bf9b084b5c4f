#pragma once

#include "firmware/common/screen.hpp"
#include "firmware/logic/storage_station/keeper.hpp"

namespace firmware {
namespace storage_station {

/// The rested voltage of a common lithium-ion cell.
inline uint16_t level_mv(uint8_t percent) {
    static const uint16_t tenths_mv[] = {3000, 3317, 3446, 3553, 3619, 3696, 3807, 3907, 4012, 4098, 4200};
    return (tenths_mv[percent / 10] + tenths_mv[(percent + 9) / 10]) / 2;
}

inline void show_date(Screen& screen, const Date& date) {
    screen.number(2000 + date.year, 4).put('-').number(date.month, 2, 0, '0').put('-').number(date.day, 2, 0, '0');
    screen.put(' ').number(date.hour, 2, 0, '0').put(':').number(date.minute, 2, 0, '0');
}

/// The pages on which a plan and the clock are typed in, one field at a time.
class Menu {
public:
    enum class Result : uint8_t { editing, finished, left };

    /// `page` is settings, date or set_clock.
    void open(State page, uint32_t shown_s = 0) {
        page_ = page;
        field_ = 0;
        date_ = date_of(shown_s);
        date_.second = 0;
    }

    Result press(uint8_t key) {
        if (key == key_back) {
            if (field_ == 0) return Result::left;
            --field_;
        } else if (key == key_ok) {
            if (field_ == (page_ == State::settings ? 3 : 4)) return Result::finished;
            ++field_;
        } else if (page_ == State::settings) {
            change_setting(key == key_up ? 1 : -1);
        } else {
            change_date(key == key_up ? 1 : -1);
        }
        return Result::editing;
    }

    void show(Screen& screen) const {
        static const char* const settings[] = {"Capacity", "Keep above", "Keep below", "Final level"};
        static const char* const units[] = {"year", "month", "day", "hour", "minute"};
        screen.home();
        if (page_ != State::settings) {
            show_date(screen.text(page_ == State::date ? "Ready by: " : "Clock: ").text(units[field_]).end_line(),
                      date_);
        } else if (field_ == 0) {
            screen.text(settings[0]).end_line().number(capacity_mah_, 5).text(" mAh").end_line();
        } else {
            const uint8_t percent = percents_[field_ - 1];
            screen.text(settings[field_]).end_line().number(percent, 3).text(" %  ");
            screen.number(level_mv(percent), 4, 3).text(" V").end_line();
        }
    }

    State page() const { return page_; }
    uint32_t typed_s() const { return seconds_of(date_); }
    wire::StoragePlan plan() const {
        return {capacity_mah_, level_mv(percents_[0]), level_mv(percents_[1]), level_mv(percents_[2]), typed_s()};
    }

private:
    static uint8_t turned(uint8_t value, int8_t step, uint8_t low, uint8_t high) {
        if (step > 0) return value >= high ? low : value + 1;
        return value <= low ? high : value - 1;
    }

    void change_setting(int8_t step) {
        if (field_ == 0) {
            const int16_t step_mah = capacity_mah_ + step > 1000 ? 200 : 100;
            capacity_mah_ = within<int16_t>(static_cast<int16_t>(capacity_mah_ + step * step_mah), 100, 10000);
            return;
        }
        // The three levels stay in order.
        const uint8_t lows[] = {10, static_cast<uint8_t>(percents_[0] + 5), percents_[1]};
        const uint8_t highs[] = {static_cast<uint8_t>(percents_[1] - 5), percents_[2], 100};
        const uint8_t index = field_ - 1;
        percents_[index] = within<uint8_t>(percents_[index] + 5 * step, lows[index], highs[index]);
    }

    void change_date(int8_t step) {
        if (field_ == 0) date_.year = turned(date_.year, step, 0, 99);
        if (field_ == 1) date_.month = turned(date_.month, step, 1, 12);
        if (field_ == 2) date_.day = turned(date_.day, step, 1, days_in(date_.month, date_.year));
        if (field_ == 3) date_.hour = turned(date_.hour, step, 0, 23);
        if (field_ == 4) date_.minute = turned(date_.minute, step, 0, 59);
        date_.day = least(date_.day, days_in(date_.month, date_.year));
    }

    State page_ = State::settings;
    uint8_t field_ = 0;
    uint16_t capacity_mah_ = 2000;
    uint8_t percents_[3] = {50, 60, 100};
    Date date_{};
};

}  // namespace storage_station
}  // namespace firmware
