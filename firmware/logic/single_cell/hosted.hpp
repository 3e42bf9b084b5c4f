#pragma once

#include "firmware/chips/hd44780.hpp"
#include "firmware/common/endpoint.hpp"
#include "firmware/logic/single_cell/knob_charge.hpp"

namespace firmware {
namespace single_cell {

/// The charger on the ATmega328P. It obeys the host, or with its jumper set at power-up the knobs. It never changes
/// from one to the other by itself.
template <typename Board>
class Hosted {
public:
    static constexpr uint16_t tick_us = 1000 * pass_ms;

    explicit Hosted(Board& board) : board_(board), host_(board, design) {}

    void boot() {
        host_.boot();
        host_.starting = false;
        host_.report.temperature_centi_c = wire::no_temperature;
        host_.alone = board_.jumper_set() && host_.calibrated();
    }

    void tick() {
        measure();
        host_.serve(pass_ms, [this](const wire::Frame& frame) { return this->handle(frame); });
        if (host_.alone) {
            follow_knobs();
        } else {
            follow_host();
        }
        board_.drive(buck_.duty(), buck_.closed());
        if (host_.report_due()) report();
        lcd_.step(host_.screen, [this](bool is_data, uint8_t nibble) { board_.lcd_nibble(is_data, nibble); });
    }

    void note_overrun(uint8_t late_ticks) {
        host_.note_overrun(least<uint8_t>(late_ticks, 100) * pass_ms);
        if (host_.alone && late_ticks > 2) knobs_.stop(wire::Trip::overrun);
    }
    const Session& session() const { return host_.session; }

private:
    int32_t voltage_uv(int16_t code, int32_t shunt_uv) {
        return host_.measure(wire::voltage, code * micro_of(voltage_mv_a_code)) - shunt_uv;
    }

    void measure() {
        const int16_t code = board_.adc(Input::current);
        int32_t current_ua = host_.measure(wire::charge_current, code * current_ua_a_code(external_gain));
        if (buck_.duty() == 0 && current_ua < 30000) current_ua = 0;
        const int32_t shunt_uv = current_ua / (1000 / shunt_mohm);
        const int16_t terminals_code = board_.adc(Input::terminals);
        reading_ = {voltage_uv(terminals_code, shunt_uv), current_ua};
        sensed_ = {static_cast<int16_t>(milli_of(reading_.voltage_uv)),
                   static_cast<int16_t>(milli_of(voltage_uv(board_.adc(Input::capacitor), shunt_uv))),
                   static_cast<int16_t>(milli_of(current_ua)), code == adc_top, terminals_code};
        mean_.add(reading_);
        charge_in_.add(current_ua);
    }

    wire::Cause handle(const wire::Frame& frame) {
        if (frame.instruction != wire::Instruction::stop) return wire::Cause::unknown_instruction;
        if (knobs_.state() == KnobCharge::State::charging) knobs_.stop(wire::Trip::busy);
        board_.link.send(wire::frame_of(wire::Done{frame.instruction}));
        return wire::Cause::none;
    }

    void follow_knobs() {
        if (!knobs_.step(sensed_, buck_)) return;
        knobs_.set_knobs(board_.adc(Input::voltage_knob), board_.adc(Input::current_knob));
        if (!host_.host_has_screen) knobs_.show(host_.screen);
    }

    void follow_host() {
        const wire::Setpoint& setpoint = host_.session.order().setpoint;
        host_.trip(guard_.check(setpoint, reading_, buck_.closed() ? host_.session.current_ua() : 0, false));
        if (followed_revision_ != host_.session.revision()) {
            followed_revision_ = host_.session.revision();
            wanted_ma_ = static_cast<int16_t>(milli_of(host_.session.current_ua()));
        }
        host_.trip(buck_.step(sensed_, wanted_ma_, static_cast<int16_t>(setpoint.bound_mv)));
        // In a long rest the board would drain the cell through a closed relay.
        const bool rested = resting_.reaches(wanted_ma_ == 0, 250);
        if (rested || !host_.session.armed()) buck_.open();
    }

    void report() {
        const Reading mean = mean_.take();
        const bool present = mean.voltage_uv >= micro_of(open_below_mv);
        host_.reversed = mean.voltage_uv < micro_of(reversed_below_mv);
        host_.report.voltage_uv = present ? mean.voltage_uv : 0;
        host_.report.current_ua = mean.current_ua;
        host_.report.charge_in_uas = charge_in_.total_uas();
        host_.send_report([this](uint8_t turn) {
            if (turn == 0) host_.set_gauge(wire::Gauge::capacitor_mv, sensed_.capacitor_mv);
            if (turn == 1) host_.set_gauge(wire::Gauge::pwm_steps, buck_.duty());
            if (turn % 3 == 2 && !host_.alone) host_.show_status();
        });
    }

    Board& board_;
    Endpoint<Board> host_;
    Buck buck_;
    KnobCharge knobs_;
    Guard guard_{{3, 6, 120000}};
    Hd44780 lcd_;
    MeanReading mean_;
    ChargeCounter<1000 / pass_ms> charge_in_;
    Reading reading_{};
    Sensed sensed_{};
    Streak resting_;
    int16_t wanted_ma_ = 0;
    uint8_t followed_revision_ = 0;
};

}  // namespace single_cell
}  // namespace firmware
