#include "sim/chips/ds3231.hpp"

#include <ctime>
#include <utility>

namespace cellwright::sim {

void Ds3231::begin(bool reading) {
    const auto bcd = [](int value) { return static_cast<uint8_t>(value / 10 * 16 + value % 10); };
    const auto seconds = static_cast<time_t>(unix_s);
    tm date{};
    gmtime_r(&seconds, &date);
    // The chip copies its time to the registers at each start, so a read cannot straddle a second.
    const std::array fields{date.tm_sec,  date.tm_min,     date.tm_hour,      date.tm_wday + 1,
                            date.tm_mday, date.tm_mon + 1, date.tm_year % 100};
    for (size_t index = 0; index < fields.size(); ++index) registers_.at(index) = bcd(fields.at(index));
    wants_pointer_ = !reading;
}

void Ds3231::write(uint8_t byte) {
    if (std::exchange(wants_pointer_, false)) {
        pointer_ = byte;
        return;
    }
    const size_t index = pointer_++ % registers_.size();
    // The flag that says that it stopped can be cleared, but not set.
    registers_.at(index) = index == status ? byte & (registers_[status] | 0x7FU) : byte;
    if (index != 6) return;
    const auto field = [this](size_t at) { return registers_.at(at) / 16 * 10 + registers_.at(at) % 16; };
    tm date{.tm_sec = field(0),
            .tm_min = field(1),
            .tm_hour = field(2),
            .tm_mday = field(4),
            .tm_mon = field(5) - 1,
            .tm_year = 100 + field(6)};
    unix_s = static_cast<double>(timegm(&date));
}

void Ds3231::set(double now_unix_s) {
    unix_s = now_unix_s;
    registers_[status] = 0x08;
}

void Ds3231::forget() {
    unix_s = start_unix_s;
    registers_[status] = 0x88;
}

}  // namespace cellwright::sim
