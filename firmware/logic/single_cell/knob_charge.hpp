#pragma once

#include "firmware/common/screen.hpp"
#include "firmware/logic/single_cell/buck.hpp"

namespace firmware {
namespace single_cell {

/// A charge with no host: to the voltage and with the current that the two knobs set.
class KnobCharge {
public:
    enum class State : uint8_t { no_cell, reversed, charging, full, fault };

    /// The knobs' readings. Each has 25 positions of 50, so that a set value does not flicker.
    void set_knobs(int16_t voltage_code, int16_t current_code) {
        bound_mv_ = least_knob_mv + position_of(voltage_code, bound_mv_ - least_knob_mv);
        wanted_ma_ = least_knob_ma + position_of(current_code, wanted_ma_ - least_knob_ma);
    }

    /// Call every pass. Gives true when there is something new to show.
    bool step(const Sensed& sensed, Buck& buck) {
        if (state_ == State::charging) charge(sensed, buck);
        if (state_ != State::charging) buck.open();
        // The sums cover the last 8 passes of each round, and fit 16 bits.
        if (++passes_ <= passes_a_round - 8) return false;
        sum_mv_ += most<int16_t>(sensed.cell_mv, 0);
        sum_ma_ += sensed.current_ma;
        if (passes_ < passes_a_round) return false;
        end_round(static_cast<int16_t>(sum_mv_ / 8), static_cast<int16_t>(sum_ma_ / 8));
        passes_ = 0;
        sum_mv_ = sum_ma_ = 0;
        return true;
    }

    void show(Screen& screen) const {
        static const char names[][6] = {"Cell?", "+ - !", "", "Full", "Err "};
        screen.home().number(cell_mv_, 4, 3).text("V ").number(current_ma_, 4).text("mA").end_line();
        screen.number(bound_mv_ / 10, 3, 2).put('/').number(wanted_ma_ / 10, 3, 2).put(' ');
        screen.text(names[static_cast<uint8_t>(state_)]);
        if (state_ == State::charging) screen.number(resistance_mohm_, 4).text("mR");
        if (state_ == State::fault) screen.number(static_cast<uint8_t>(trip_), 2);
        screen.end_line();
    }

    /// Ends the charge. The next one needs the cell taken out first.
    void stop(wire::Trip cause) {
        trip_ = cause;
        state_ = cause == wire::Trip::none ? State::full : State::fault;
    }

    State state() const { return state_; }

private:
    static constexpr uint8_t passes_a_round = 250 / pass_ms;
    static constexpr uint8_t rounds_a_minute = 240;

    static int16_t position_of(int16_t code, int16_t present) {
        const int16_t exact = code + (code >> 2) - 40;
        if (magnitude<int16_t>(exact - present) < 35) return present;
        return within<int16_t>((exact + 25) / 50 * 50, 0, 1200);
    }

    bool pausing() const { return rounds_ == 0; }

    void charge(const Sensed& sensed, Buck& buck) {
        constexpr int16_t most_cell_mv = most_knob_mv + 50;
        constexpr int16_t most_current_ma = most_knob_ma + 250;
        wire::Trip trip = buck.step(sensed, pausing() ? 0 : wanted_ma_, bound_mv_);
        const bool too_much = sensed.current_ma > most_current_ma;
        if (beyond_.reaches(sensed.cell_mv > most_cell_mv || too_much, 3)) {
            trip = too_much ? wire::Trip::runaway : wire::Trip::overvoltage;
        }
        if (trip != wire::Trip::none) stop(trip);
    }

    void end_round(int16_t cell_mv, int16_t current_ma) {
        const bool present = cell_mv >= open_below_mv;
        const bool settled = inserted_.reaches(present, 8);
        if (!present) state_ = cell_mv < reversed_below_mv ? State::reversed : State::no_cell;
        if (state_ == State::charging && pausing()) {
            measure_resistance(cell_mv);
        } else {
            cell_mv_ = cell_mv;
            current_ma_ = most<int16_t>(current_ma, 0);
        }
        if (state_ == State::charging) judge_progress();
        if (state_ <= State::reversed && settled) begin();
        // No lithium cell that is safe to charge lies this far below the voltage that it is charged to.
        if (state_ == State::charging && cell_mv_ < bound_mv_ - 1700) stop(wire::Trip::undervoltage);
    }

    void begin() {
        state_ = State::charging;
        rounds_ = 1;
        minutes_ = resistance_mohm_ = 0;
        low_ = {};
    }

    void measure_resistance(int16_t rested_mv) {
        if (current_ma_ < 50) return;
        const auto drop_mv = static_cast<uint16_t>(within<int16_t>(cell_mv_ - rested_mv, 0, 650));
        resistance_mohm_ = least<uint16_t>(drop_mv * 100U / (static_cast<uint16_t>(current_ma_ + 5) / 10), 9999);
    }

    void judge_progress() {
        constexpr uint16_t most_minutes = 36 * 60;
        constexpr uint8_t low_checks = 40;
        const bool low = current_ma_ < most<int16_t>(wanted_ma_ / 16, 20);
        const bool at_voltage = cell_mv_ > bound_mv_ - 20;
        if (low_.reaches(low, low_checks)) stop(at_voltage ? wire::Trip::none : wire::Trip::supply);
        if (++rounds_ < rounds_a_minute) return;
        rounds_ = 0;
        if (++minutes_ == most_minutes) stop(wire::Trip::too_long);
    }

    State state_ = State::no_cell;
    wire::Trip trip_ = wire::Trip::none;
    int16_t bound_mv_ = least_knob_mv;
    int16_t wanted_ma_ = least_knob_ma;
    int16_t cell_mv_ = 0;
    int16_t current_ma_ = 0;
    uint16_t resistance_mohm_ = 0;
    uint16_t sum_mv_ = 0;
    int16_t sum_ma_ = 0;
    uint16_t minutes_ = 0;
    uint8_t passes_ = 0;
    uint8_t rounds_ = 0;
    Streak inserted_;
    Streak low_;
    Streak beyond_;
};

}  // namespace single_cell
}  // namespace firmware
