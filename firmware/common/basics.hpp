#pragma once

// What the logic would take from the standard library, which the AVR compiler lacks. There, an int has 16 bits.

#include <stdint.h>

namespace firmware {

template <typename Value>
constexpr Value least(Value first, Value second) {
    return second < first ? second : first;
}

template <typename Value>
constexpr Value most(Value first, Value second) {
    return first < second ? second : first;
}

template <typename Value>
constexpr Value within(Value value, Value low, Value high) {
    return least(most(value, low), high);
}

template <typename Value>
constexpr Value magnitude(Value value) {
    return value < 0 ? static_cast<Value>(-value) : value;
}

constexpr int32_t micro_of(int32_t milli) {
    return milli * 1000;
}

constexpr int32_t milli_of(int32_t micro) {
    return (micro + 500) / 1000;
}

/// Counts how many times in a row something was so.
class Streak {
public:
    bool reaches(bool condition, uint8_t times) {
        count_ = condition ? least<uint8_t>(count_ + 1, times) : 0;
        return count_ == times;
    }

private:
    uint8_t count_ = 0;
};

/// Gives each tick one interval class, so that slow tasks never meet in a tick. Class n has every 2^(n+1)th.
class Ticker {
public:
    uint8_t next_class() { return ++count_ == 0 ? 16 : static_cast<uint8_t>(__builtin_ctz(count_)); }
    uint16_t count() const { return count_; }

private:
    uint16_t count_ = 0;
};

/// Up to 16 keys, sampled every few milliseconds.
class Debouncer {
public:
    /// Gives the keys that have just been pressed.
    uint16_t sample(uint16_t down) {
        const bool steady = steady_.reaches(down == last_, 3);
        last_ = down;
        if (!steady) return 0;
        const auto pressed = static_cast<uint16_t>(down & ~held_);
        held_ = down;
        return pressed;
    }

private:
    Streak steady_;
    uint16_t last_ = 0;
    uint16_t held_ = 0;
};

}  // namespace firmware
