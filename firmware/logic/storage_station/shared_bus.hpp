#pragma once

#include "firmware/chips/ds3231.hpp"
#include "firmware/chips/hd44780.hpp"

namespace firmware {
namespace storage_station {

/// The clock and the display, which take turns on one I2C bus.
class SharedBus {
public:
    /// Call every pass.
    void begin_next(Screen& screen, uint8_t step_ms) {
        since_read_ms_ = least<uint16_t>(since_read_ms_ + step_ms, 1000);
        since_change_ms_ = least<uint16_t>(since_change_ms_ + step_ms, longest_second_ms);
        if (master.status() == I2cStatus::busy) return;
        const Task finished = task_;
        task_ = Task::none;
        if (master.status() == I2cStatus::done) follow_up(finished);
        if (task_ != Task::none) return;

        if (setting_) {
            task_ = Task::set_time;
            setting_ = false;
            ds3231::begin_set(master, date_of(now_s_));
        } else if (since_read_ms_ >= 250) {
            task_ = Task::read_status;
            since_read_ms_ = 0;
            ds3231::begin_read(master, ds3231::status_register, 1);
        } else {
            show(screen);
        }
    }

    void set_clock(uint32_t now_s) {
        now_s_ = now_s;
        setting_ = true;
        stopped_ = false;
        since_change_ms_ = 0;
    }

    /// False if the oscillator has stopped since the time was set, if the time stands still, or if the chip is silent.
    bool clock_runs() const { return !stopped_ && since_change_ms_ < longest_second_ms; }
    /// The clock has been read, or has had its time to answer.
    bool clock_settled() const { return read_once_ || !clock_runs(); }
    uint32_t now_s() const { return now_s_; }

    I2cMaster master;

private:
    enum class Task : uint8_t { none, display, read_status, read_time, set_time, trust };
    static constexpr uint16_t longest_second_ms = 3000;

    void follow_up(Task finished) {
        if (finished == Task::set_time) {
            task_ = Task::trust;
            ds3231::begin_trust(master);
        }
        // What was read before a new time is written is out of date.
        if (setting_) return;
        if (finished == Task::read_status) {
            stopped_ = (master.answer()[0] & ds3231::oscillator_stopped) != 0;
            task_ = Task::read_time;
            ds3231::begin_read(master, ds3231::time_register, 7);
        }
        if (finished == Task::read_time) take_time(ds3231::decode(master.answer()));
    }

    void take_time(const Date& date) {
        if (!is_valid(date)) return;
        const uint32_t read_s = seconds_of(date);
        if (read_s != now_s_) since_change_ms_ = 0;
        now_s_ = read_s;
        read_once_ = true;
    }

    void show(Screen& screen) {
        uint8_t bytes[6];
        uint8_t count = 0;
        lcd_.step(screen, [&](bool is_data, uint8_t nibble) {
            lcd_port::send([&](uint8_t lines) { bytes[count++] = lines; }, is_data, nibble);
        });
        if (count == 0) return;
        task_ = Task::display;
        master.begin(lcd_port::pcf8574_address, bytes, count);
    }

    Hd44780 lcd_;
    uint32_t now_s_ = 0;
    uint16_t since_read_ms_ = 0;
    uint16_t since_change_ms_ = 0;
    Task task_ = Task::none;
    bool setting_ = false;
    bool stopped_ = false;
    bool read_once_ = false;
};

}  // namespace storage_station
}  // namespace firmware
