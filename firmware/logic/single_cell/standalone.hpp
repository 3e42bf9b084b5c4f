#pragma once

#include "firmware/chips/hd44780.hpp"
#include "firmware/common/store.hpp"
#include "firmware/logic/single_cell/knob_charge.hpp"

namespace firmware {
namespace single_cell {

struct WIRE_PACKED ReferenceRecord {
    static constexpr uint8_t format = 1;
    static constexpr uint16_t address = 0;
    static constexpr uint8_t slot_bytes = 16;
    uint16_t gain;  ///< As in wire::Line. 0 until it is calibrated.
};

/// The charger on the ATtiny461, which has no host link.
template <typename Board>
class Standalone {
public:
    static constexpr uint16_t tick_us = 1000 * pass_ms;

    explicit Standalone(Board& board) : board_(board) {}

    void boot() { store_.load(board_); }

    void tick() {
        // The chip's own reference may be 10 % off, so it charges nothing until that has been measured.
        // The current knob must be at its stop to begin, and there it erases: a stray touch cannot set a wrong gain.
        const bool calibrating = board_.jumper_set() && (calibrating_ || board_.adc(Input::current_knob) < knob_stop);
        if (calibrating_ && !calibrating) store_.save();
        calibrating_ = calibrating;
        if (calibrating || store_.record.gain == 0) {
            calibrate();
        } else if (charge_.step(sense(), buck_)) {
            charge_.set_knobs(board_.adc(Input::voltage_knob), board_.adc(Input::current_knob));
            charge_.show(screen_);
        }
        board_.drive(buck_.duty(), buck_.closed());
        store_.step(board_);
        lcd_.step(screen_, [this](bool is_data, uint8_t nibble) { board_.lcd_nibble(is_data, nibble); });
    }

    void note_overrun(uint8_t late_ticks) {
        if (late_ticks > 2) charge_.stop(wire::Trip::overrun);
    }

private:
    static constexpr int16_t knob_stop = 16;

    int16_t scaled(uint16_t nominal) const {
        return static_cast<int16_t>((static_cast<uint32_t>(nominal * 2U) * store_.record.gain + 0x8000) >> 16);
    }

    Sensed sense() {
        static_assert(current_ua_a_code(tiny_gain) == 3125, "A code is 3 1/8 mA.");
        const int16_t code = board_.adc(Input::current);
        const int16_t current_ma = scaled(3 * code + code / 8);
        const int16_t shunt_mv = current_ma / (1000 / shunt_mohm);
        const int16_t terminals_code = board_.adc(Input::terminals);
        return {static_cast<int16_t>(scaled(terminals_code * voltage_mv_a_code) - shunt_mv),
                static_cast<int16_t>(scaled(board_.adc(Input::capacitor) * voltage_mv_a_code) - shunt_mv), current_ma,
                code == adc_top, terminals_code};
    }

    /// The knobs set the gain, coarse and fine, until the display agrees with a multimeter on the cell.
    void calibrate() {
        buck_.open();
        charge_.stop(wire::Trip::uncalibrated);
        if (calibrating_) {
            const int16_t coarse = board_.adc(Input::current_knob);
            store_.record.gain =
                coarse < 2 * knob_stop ? 0 : wire::least_gain + 9 * coarse + board_.adc(Input::voltage_knob) / 2;
        }
        sum_mv_ += scaled(board_.adc(Input::terminals) * voltage_mv_a_code);
        if (++passes_ != 0) return;
        screen_.home()
            .text("Calibrate")
            .end_line()
            .number(static_cast<uint16_t>(sum_mv_ >> 8), 4, 3)
            .put('V')
            .end_line();
        sum_mv_ = 0;
    }

    Board& board_;
    Store<ReferenceRecord> store_;
    Buck buck_;
    KnobCharge charge_;
    Screen screen_;
    Hd44780 lcd_;
    uint32_t sum_mv_ = 0;
    uint8_t passes_ = 0;
    bool calibrating_ = false;
};

}  // namespace single_cell
}  // namespace firmware
