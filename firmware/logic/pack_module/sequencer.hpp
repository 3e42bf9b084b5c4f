#pragma once

#include "firmware/common/meter.hpp"
#include "firmware/common/session.hpp"
#include "firmware/logic/pack_module/design.hpp"

namespace firmware {
namespace pack_module {

/// Times waveforms and measurements, and takes the readings at the ends of their parts.
class Sequencer {
public:
    enum Part : uint8_t { pulse, gap, reverse, rest, first, second, recovery, plain };

    explicit Sequencer(const Session& session) : session_(session) {}

    /// Call when the order has changed.
    void follow() {
        const Order& order = session_.order();
        const wire::Measurement& asked = order.measurement;
        const bool retimed = memcmp(&order.waveform, &waveform_, sizeof waveform_ - sizeof waveform_.reverse_ua) != 0;
        waveform_ = order.waveform;
        if (!session_.in_job()) measured_number_ = 0;
        if (asked.kind != wire::Measure::nothing && asked.number != measured_number_) {
            measured_number_ = asked.number;
            kind_ = asked.kind;
            repetitions_ = repetitions_left_ =
                kind_ == wire::Measure::impedance ? most<uint16_t>(asked.repetitions, 1) : 1;
            step_ = {};
            enter(first);
        } else if (measuring() ? asked.kind != kind_ : retimed) {
            resume();
        }
    }

    /// `reading` shows the tick that has just ended.
    void step(Reading reading, wire::Report& report) {
        if (part_ == plain) return;
        if (left_ticks_ <= tail_ticks_) tail_.add(reading);
        if (--left_ticks_ == 0) finish(report);
    }

    Part part() const { return part_; }
    /// The setpoint's own current flows, under its voltage bound.
    bool regulated() const { return part_ == plain || part_ == pulse; }

    /// Of a part that is not regulated.
    int32_t fixed_ua() const {
        const Order& order = session_.order();
        if (part_ == reverse && order.setpoint.mode == wire::Mode::charge) return -order.waveform.reverse_ua;
        if (part_ == reverse && order.setpoint.mode == wire::Mode::discharge) return order.waveform.reverse_ua;
        if (kind_ != wire::Measure::impedance) return 0;
        if (part_ == first) return order.measurement.first_ua;
        return part_ == second ? order.measurement.second_ua : 0;
    }

private:
    bool measuring() const { return part_ >= first && part_ <= recovery; }

    uint32_t length_ms(Part part) const {
        const wire::Measurement& asked = session_.order().measurement;
        const uint32_t lengths_ms[] = {waveform_.pulse_ms,
                                       waveform_.gap_ms,
                                       waveform_.reverse_ms,
                                       waveform_.rest_ms,
                                       most<uint32_t>(asked.first_ms, 1),
                                       kind_ == wire::Measure::impedance ? most<uint32_t>(asked.second_ms, 1) : 0,
                                       most<uint32_t>(asked.recovery_ms, 1),
                                       0};
        return least<uint32_t>(lengths_ms[part], 0x7FFFFFFF);
    }

    void enter(Part part) {
        part_ = part;
        left_ticks_ = length_ms(part) * ticks_a_ms;
        tail_ticks_ = static_cast<uint8_t>(least<uint32_t>(left_ticks_ / 2, MeanReading::most_readings));
        tail_ = {};
    }

    void resume() { enter(waveform_.pulse_ms > 0 ? pulse : plain); }

    void finish(wire::Report& report) {
        const Reading mean = tail_.take();
        const bool impedance = kind_ == wire::Measure::impedance;
        if (part_ == rest || (part_ == first && !impedance)) {
            report.no_load_uv = mean.voltage_uv;
            ++report.no_load_count;
        }
        if (part_ == first) first_ = mean;
        if (part_ == second) add_step(mean, report);

        if (part_ == recovery) return --repetitions_left_ > 0 ? enter(first) : resume();
        Part next = part_;
        do {
            next = next == rest ? pulse : static_cast<Part>(next + 1);
        } while (length_ms(next) == 0);
        enter(next);
    }

    void add_step(Reading second_mean, wire::Report& report) {
        step_.voltage_uv += (second_mean.voltage_uv - first_.voltage_uv) / static_cast<int32_t>(repetitions_);
        step_.current_ua += (second_mean.current_ua - first_.current_ua) / static_cast<int32_t>(repetitions_);
        if (repetitions_left_ > 1) return;
        report.impedance_step_uv = step_.voltage_uv;
        report.impedance_step_ua = step_.current_ua;
        ++report.impedance_count;
    }

    const Session& session_;
    wire::Waveform waveform_{};
    Part part_ = plain;
    uint32_t left_ticks_ = 0;
    uint8_t tail_ticks_ = 0;
    MeanReading tail_;
    wire::Measure kind_ = wire::Measure::nothing;
    uint8_t measured_number_ = 0;
    uint16_t repetitions_ = 1;
    uint16_t repetitions_left_ = 0;
    Reading first_{};
    Reading step_{};
};

}  // namespace pack_module
}  // namespace firmware
