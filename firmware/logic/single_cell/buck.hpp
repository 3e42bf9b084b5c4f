#pragma once

#include "firmware/common/basics.hpp"
#include "firmware/logic/single_cell/design.hpp"

namespace firmware {
namespace single_cell {

/// One pass's readings. They have 16 bits, because the ATtiny461 has neither a multiplier nor flash to spare.
struct Sensed {
    int16_t cell_mv;
    int16_t capacitor_mv;
    int16_t current_ma;
    bool saturated;  ///< The current is beyond the converter's range.
    int16_t terminals_code;
};

/// The converter and its relay.
class Buck {
public:
    /// Call every pass. With no current wanted, the relay stays as it is. Gives what is wrong, if anything.
    wire::Trip step(const Sensed& sensed, int16_t wanted_ma, int16_t bound_mv) {
        const wire::Trip trip = check(sensed, wanted_ma > 0);
        if (trip != wire::Trip::none) {
            open();
        } else if (wanted_ma == 0) {
            duty_256ths_ = 0;
        } else if (!closed_) {
            precharge(sensed);
        } else if (closed_passes_ < bounce_passes) {
            ++closed_passes_;
        } else {
            regulate(sensed, wanted_ma, bound_mv);
        }
        return trip;
    }

    void open() { *this = {}; }

    uint8_t duty() const { return static_cast<uint8_t>(duty_256ths_ >> 8); }
    bool closed() const { return closed_; }

private:
    static constexpr uint8_t bounce_passes = 10;

    wire::Trip check(const Sensed& sensed, bool wanted) {
        constexpr int16_t most_mismatch_mv = 300;
        constexpr int16_t most_unseen_mv = 35;
        constexpr uint16_t most_precharge_passes = 5000 / pass_ms;
        if (sensed.saturated)
            return sensed.terminals_code < last_code_ - 20 ? wire::Trip::shorted : wire::Trip::runaway;
        if (!wanted && !closed_) return wire::Trip::none;
        if (sensed.cell_mv < reversed_below_mv) return wire::Trip::reversed;
        if (sensed.cell_mv < open_below_mv) return wire::Trip::disconnected;
        // With the relay closed, the two inputs read the same voltage, and so check each other.
        const int16_t mismatch_mv = sensed.capacitor_mv - sensed.cell_mv;
        if (sensed.terminals_code != last_code_ || closed_passes_ < bounce_passes) mismatch_at_change_mv_ = mismatch_mv;
        last_code_ = sensed.terminals_code;
        const bool stuck = magnitude<int16_t>(mismatch_mv - mismatch_at_change_mv_) > most_unseen_mv;
        const bool apart = stuck || magnitude(mismatch_mv) > most_mismatch_mv;
        if (mismatch_.reaches(closed_passes_ == bounce_passes && apart, 4)) return wire::Trip::sensor;
        return precharge_passes_ > most_precharge_passes ? wire::Trip::supply : wire::Trip::none;
    }

    /// An empty capacitor would draw a surge from the cell through the relay's contacts.
    void precharge(const Sensed& sensed) {
        constexpr uint16_t gentle_duty = 6;
        const int16_t short_mv = sensed.cell_mv - sensed.capacitor_mv;
        ++precharge_passes_;
        duty_256ths_ = short_mv > 40 ? gentle_duty << 8 : 0;
        closed_ = short_mv <= 40 && short_mv > -500;
    }

    /// At most one step up or down a pass. The fraction makes it alternate between two steps, to the right mean.
    void regulate(const Sensed& sensed, int16_t wanted_ma, int16_t bound_mv) {
        constexpr uint16_t top = (pwm_steps - 1U) << 8;
        const int16_t by_current = 2 * within<int16_t>(wanted_ma - sensed.current_ma, -128, 128);
        const int16_t by_voltage = 8 * within<int16_t>(bound_mv - sensed.cell_mv, -32, 32);
        const int16_t change = least(by_current, by_voltage);
        if (change < 0) duty_256ths_ -= least<uint16_t>(duty_256ths_, -change);
        if (change > 0) duty_256ths_ = least<uint16_t>(duty_256ths_ + change, top);
    }

    uint16_t duty_256ths_ = 0;
    uint16_t precharge_passes_ = 0;
    int16_t last_code_ = 0;
    int16_t mismatch_at_change_mv_ = 0;
    uint8_t closed_passes_ = 0;
    Streak mismatch_;
    bool closed_ = false;
};

}  // namespace single_cell
}  // namespace firmware
