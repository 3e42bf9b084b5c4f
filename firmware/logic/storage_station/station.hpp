#pragma once

#include "firmware/common/token_watch.hpp"
#include "firmware/logic/storage_station/chopper.hpp"
#include "firmware/logic/storage_station/planner.hpp"

namespace firmware {
namespace storage_station {

/// The storage station. It carries out a plan alone, or obeys a host while it has none.
template <typename Board>
class Station {
public:
    static constexpr uint16_t tick_us = 1000 * pass_ms;

    explicit Station(Board& board) : board_(board), host_(board, design), planner_(board, host_, bus_) {}

    void boot() {
        host_.boot();
        planner_.boot();
    }

    void tick() {
        measure();
        host_.alone = planner_.has_plan();
        host_.serve(pass_ms, [this](const wire::Frame& frame) { return this->handle(frame); });
        stage_ = planner_.has_plan() ? follow_plan() : follow_host();
        board_.drive(stage_);

        probe_.step(board_, pass_ms);
        planner_.store();
        answer_when_stored();
        bus_.begin_next(host_.screen, pass_ms);
        bus_.master.step(board_);
        const uint8_t interval_class = ticker_.next_class();
        if (interval_class == 1) read_keys();
        if (interval_class == 6) show();
        if (host_.just_introduced()) tokens_.repeat();
        if (host_.report_due()) end_round();
    }

    void note_overrun(uint8_t late_ticks) { host_.note_overrun(least<uint8_t>(late_ticks, 100) * pass_ms); }
    const Session& session() const { return host_.session; }
    bool has_plan() const { return planner_.has_plan(); }

private:
    void measure() {
        int32_t current_ua = host_.measure(wire::charge_current, board_.adc(Input::current) * current_ua_a_code);
        if (stage_ == Stage::off && current_ua < 8000) current_ua = 0;
        // A conversion takes as long as a byte on the bus.
        bus_.master.step(board_);
        const int32_t terminals_uv = host_.measure(wire::voltage, board_.adc(Input::terminals) * voltage_uv_a_code);
        reading_ = {terminals_uv, current_ua};
        mean_.add(reading_);
        charge_in_.add(current_ua);
    }

    int32_t driven_ua() const {
        if (stage_ == Stage::off) return 0;
        const int32_t gentle_ua = (micro_of(gentle_source_mv) - reading_.voltage_uv) >> 4;
        return stage_ == Stage::constant ? micro_of(constant_ma) : most<int32_t>(gentle_ua, 10000);
    }

    Stage follow_host() {
        const wire::Setpoint& setpoint = host_.session.order().setpoint;
        // The gaps of a chopped current must not break a streak of bad readings.
        if (stage_ != Stage::off || reading_.current_ua > 0)
            host_.trip(guard_.check(setpoint, reading_, driven_ua(), false));
        host_.trip(
            guard_.check_temperature(setpoint, probe_.centi_c(), probe_.centi_c() == wire::no_temperature ? 0 : 1));
        if (stage_ != Stage::off && reading_.voltage_uv < 500000)
            host_.trip(reading_.current_ua > 10000 ? wire::Trip::shorted : wire::Trip::reversed);
        if (followed_revision_ != host_.session.revision()) {
            followed_revision_ = host_.session.revision();
            chopper_.follow(setpoint, host_.session.current_ua());
        }
        return chopper_.step(reading_, stage_);
    }

    Stage follow_plan() {
        wire::Setpoint limits{};
        limits.mode = wire::Mode::charge;
        limits.series = 1;
        limits.max_cell_mv = most_final_mv + 40;
        const wire::Trip trip = guard_.check(limits, reading_, driven_ua(), false);
        if (!planner_.probing() || trip != wire::Trip::disconnected) planner_.trip(trip);
        return planner_.stage();
    }

    wire::Cause handle(wire::Frame frame) {
        wire::Plan asked{};
        if (frame.instruction == wire::Instruction::stop) {
            planner_.cancel();
        } else if (frame.instruction == wire::Instruction::plan) {
            if (!frame.take(asked)) return wire::Cause::bad_length;
            if (asked.identity != host_.about.identity) return wire::Cause::wrong_identity;
            if (asked.clock_s >= calendar_end_s) return wire::Cause::bad_value;
            const wire::Cause cause = host_.session.armed() ? wire::Cause::busy : planner_.adopt(asked.plan);
            if (cause != wire::Cause::none) return cause;
            bus_.set_clock(asked.clock_s);
            host_.alone = true;
        } else {
            return wire::Cause::unknown_instruction;
        }
        unanswered_ = frame.instruction;
        return wire::Cause::none;
    }

    void answer_when_stored() {
        if (unanswered_ == wire::Instruction::reserved || planner_.saving()) return;
        board_.link.send(wire::frame_of(wire::Done{unanswered_}));
        unanswered_ = wire::Instruction::reserved;
    }

    void read_keys() {
        const uint16_t pressed = keys_.sample(board_.keys_down());
        for (uint8_t index = 0; index < 4; ++index) {
            const auto key = static_cast<uint8_t>(1 << index);
            if ((pressed & key) == 0) continue;
            board_.link.send(wire::frame_of(wire::Input{wire::Control::key, static_cast<int8_t>("+-#*"[index])}));
            if (host_.session.armed()) continue;
            host_.host_has_screen = false;
            planner_.press(key);
            show();
        }
    }

    void show() {
        tokens_.update(probe_, board_.link);
        if (host_.session.armed()) return host_.show_status();
        if (!host_.host_has_screen) planner_.show(host_.screen, host_.report);
    }

    void end_round() {
        const Reading mean = mean_.take();
        host_.starting = !probe_.settled() || !bus_.clock_settled();
        planner_.step({static_cast<int16_t>(milli_of(mean.voltage_uv)), static_cast<int16_t>(milli_of(mean.current_ua)),
                       probe_.centi_c(), bus_.now_s()});
        host_.report.voltage_uv = mean.voltage_uv;
        host_.report.current_ua = mean.current_ua;
        host_.report.temperature_centi_c = probe_.centi_c();
        host_.report.charge_in_uas = charge_in_.total_uas();
        host_.send_report([this](uint8_t turn) {
            host_.set_gauge(wire::Gauge::station_state,
                            static_cast<uint8_t>(planner_.state()) | static_cast<uint8_t>(planner_.failure()) << 8);
            if (turn == 1)
                host_.set_gauge(wire::Gauge::clock_s, static_cast<int32_t>(bus_.clock_runs() ? bus_.now_s() : 0));
            if (turn == 5) host_.set_gauge(wire::Gauge::due_s, static_cast<int32_t>(planner_.due_s()));
        });
    }

    Board& board_;
    Endpoint<Board> host_;
    SharedBus bus_;
    Planner<Board> planner_;
    Chopper chopper_;
    Guard guard_{{2, 1, 20000}};
    Ds18b20 probe_;
    TokenWatch tokens_;
    Debouncer keys_;
    Ticker ticker_;
    MeanReading mean_;
    ChargeCounter<1000 / pass_ms> charge_in_;
    Reading reading_{};
    Stage stage_ = Stage::off;
    wire::Instruction unanswered_ = wire::Instruction::reserved;
    uint8_t followed_revision_ = 0;
};

}  // namespace storage_station
}  // namespace firmware
