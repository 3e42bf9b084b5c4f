#pragma once

#include "firmware/common/meter.hpp"
#include "firmware/common/session.hpp"
#include "firmware/common/store.hpp"
#include "firmware/common/trip_text.hpp"

namespace firmware {

/// What every board with a host link keeps in EEPROM.
struct WIRE_PACKED BoardRecord {
    static constexpr uint8_t format = 1;
    static constexpr uint16_t address = 0;
    static constexpr uint8_t slot_bytes = 64;
    uint32_t identity;
    wire::Calibration calibration;
};

/// The host's side of a board that has an output: identity, setpoints, reports, calibration and display.
template <typename Board>
class Endpoint {
public:
    Endpoint(Board& board, const wire::Identity& design) : about(design), board_(board) {}

    void boot() {
        for (uint8_t index = 0; index < wire::quantity_count; ++index)
            calibration().lines[index].gain = wire::unit_gain;
        store_.load(board_);
        if (store_.record.identity == 0) {
            store_.record.identity = board_.fresh_identity() | 1;
            store_.save();
        }
        about.identity = store_.record.identity;
    }

    /// Call every `step_ms`. `other` is given the frames that are the board's own, and returns a Cause.
    template <typename Other>
    void serve(uint8_t step_ms, const Other& other) {
        report.clock_ms += step_ms;
        until_report_ms_ -= step_ms;
        session.age(step_ms, board_.link);
        board_.link.receive(step_ms, [&](const wire::Frame& frame) {
            const wire::Cause cause = this->handle(frame);
            board_.link.refuse(frame.instruction, cause == wire::Cause::unknown_instruction ? other(frame) : cause);
        });
        store_.step(board_);
        if (answer_due_ && !store_.saving()) answer_due_ = !board_.link.send(wire::frame_of(calibration()));
    }

    /// True once after a host has asked who this is.
    bool just_introduced() {
        const bool asked = asked_;
        asked_ = false;
        return asked;
    }

    bool report_due() const { return until_report_ms_ <= 0; }

    /// Sends `report`. `gauge` is given the number of this turn, and sets one. Cells beyond the twelfth are the
    /// caller's to send.
    template <typename Gauges>
    void send_report(const Gauges& gauge, const uint16_t* cells = nullptr, uint8_t cell_count = 0) {
        until_report_ms_ += wire::report_period_ms;
        nudged_ = false;
        report.identity = about.identity;
        report.trip = session.tripped();
        report.flags = (starting ? wire::flag::starting : 0) | (calibrated() ? 0 : wire::flag::uncalibrated) |
                       (reversed ? wire::flag::reversed : 0) | (alone ? wire::flag::alone : 0) |
                       (cell_count > wire::most_cells ? wire::flag::more_cells : 0);
        turn_ = (turn_ + 1) % 10;
        set_gauge(wire::Gauge::overruns, overruns_);
        if (turn_ == 1) set_gauge(wire::Gauge::bad_frames, board_.link.bad_frames());
        if (turn_ > 1) gauge(turn_ - 2);
        // Reports must not pile up behind other frames: the host would act on old readings.
        if (board_.link.out.count() > 48) return;
        board_.link.send(wire::frame_of(report, wire::Instruction::report), cells,
                         least(cell_count, wire::most_cells) * sizeof(uint16_t));
    }

    void set_gauge(wire::Gauge gauge, int32_t value) {
        report.gauge = gauge;
        report.gauge_value = value;
    }

    /// Does nothing for Trip::none.
    void trip(wire::Trip cause) {
        if (cause == wire::Trip::none || !session.armed()) return;
        session.trip(cause);
        FIRMWARE_LOG(board_.link, warning, 0x002, "It cut its output: {trip}.", static_cast<uint8_t>(cause));
    }

    /// A tick began `late_ms` after its time.
    void note_overrun(uint8_t late_ms) {
        constexpr uint8_t most_late_ms = 4;
        ++overruns_;
        if ((overruns_ & (overruns_ - 1)) == 0)
            FIRMWARE_LOG(board_.link, warning, 0x003, "Ticks that began late so far: {}.", overruns_);
        if (late_ms > most_late_ms) trip(wire::Trip::overrun);
    }

    int32_t measure(wire::Quantity quantity, int32_t nominal) const {
        return corrected(nominal, store_.record.calibration.lines[quantity]);
    }

    /// Only voltages must be: the currents are calibrated by running jobs.
    bool calibrated() const {
        const uint8_t needed = 1 << wire::voltage | (about.max_cells > 0 ? 1 << wire::cells : 0);
        return (store_.record.calibration.measured & needed) == needed;
    }

    wire::Calibration& calibration() { return store_.record.calibration; }
    bool save_calibration() { return store_.save(); }

    /// The usual two lines, unless the host has the display.
    void show_status() {
        if (host_has_screen) return;
        show_reading(screen.home(), report.voltage_uv, report.current_ua);
        screen.text(status_text()).end_line();
    }

    wire::Identity about;
    Session session;
    wire::Report report{};
    Screen screen;
    bool host_has_screen = false;
    bool starting = true;
    bool reversed = false;
    bool alone = false;

private:
    wire::Cause handle(wire::Frame frame) {
        switch (frame.instruction) {
            case wire::Instruction::setpoint:
                return take_setpoint(frame);
            case wire::Instruction::identify:
                introduce();
                return wire::Cause::none;
            case wire::Instruction::ping:
                board_.link.send({wire::Instruction::pong, frame.length, frame.payload});
                return wire::Cause::none;
            case wire::Instruction::read_calibration:
                answer_due_ = true;
                return wire::Cause::none;
            case wire::Instruction::write_calibration:
                return write_calibration(frame);
            case wire::Instruction::display:
                return display(frame);
            default:
                return wire::Cause::unknown_instruction;
        }
    }

    void introduce() {
        board_.link.send(wire::frame_of(about));
        asked_ = true;
        if (introduced_) return;
        introduced_ = true;
        if (board_.reset_by_watchdog()) FIRMWARE_LOG(board_.link, error, 0x004, "Its watchdog had to reset it.", 0);
        if (store_.foreign())
            FIRMWARE_LOG(board_.link, error, 0x005, "Its EEPROM is from later firmware. Flash that again.", 0);
        FIRMWARE_LOG(board_.link, debug, 0x006, "It has started, and speaks protocol version {}.", wire::version);
    }

    wire::Cause take_setpoint(const wire::Frame& frame) {
        wire::Trip obstacle = calibrated() ? wire::Trip::none : wire::Trip::uncalibrated;
        if (alone) obstacle = wire::Trip::busy;
        const wire::Cause cause = session.accept(frame, about, obstacle);
        if (cause == wire::Cause::none && !nudged_) nudge_reports();
        return cause;
    }

    /// Shifts the reports towards a fixed delay after each setpoint. Each report then covers one setpoint, and reaches
    /// the host midway between two of its steps.
    void nudge_reports() {
        constexpr int16_t wanted_ms = 56;
        constexpr int16_t period_ms = wire::report_period_ms;
        int16_t early_ms = wanted_ms - until_report_ms_;
        if (early_ms > period_ms / 2) early_ms -= period_ms;
        until_report_ms_ += within<int16_t>(static_cast<int16_t>(early_ms / 2), -8, 8);
        nudged_ = true;
    }

    wire::Cause write_calibration(wire::Frame frame) {
        wire::WriteCalibration asked{};
        if (!frame.take(asked)) return wire::Cause::bad_length;
        if (asked.identity != about.identity) return wire::Cause::wrong_identity;
        if (session.armed() || alone) return wire::Cause::busy;
        for (const wire::Line line : asked.calibration.lines) {
            const bool gain_fits = line.gain >= wire::least_gain && line.gain <= wire::most_gain;
            if (!gain_fits || line.offset > wire::most_offset || line.offset < -wire::most_offset)
                return wire::Cause::bad_value;
        }
        if (store_.foreign()) return wire::Cause::storage;
        answer_due_ = true;
        if (memcmp(&asked.calibration, &calibration(), sizeof asked.calibration) == 0) return wire::Cause::none;
        calibration() = asked.calibration;
        store_.save();
        FIRMWARE_LOG(board_.link, info, 0x007, "It has a new calibration.", 0);
        return wire::Cause::none;
    }

    wire::Cause display(wire::Frame frame) {
        wire::Display asked{};
        if (!frame.take(asked)) return wire::Cause::bad_length;
        host_has_screen = false;
        screen.home();
        for (const char letter : asked.text) {
            screen.put(letter);
            host_has_screen = host_has_screen || letter != ' ';
        }
        board_.link.send(wire::frame_of(wire::Done{frame.instruction}));
        return wire::Cause::none;
    }

    const char* status_text() const {
        static const char* const modes[] = {"Idle", "Resting", "Charging", "Discharging"};
        if (!calibrated()) return text_of(wire::Trip::uncalibrated);
        if (session.tripped() != wire::Trip::none) return text_of(session.tripped());
        if (session.in_job() && !session.armed()) return "No host";
        return modes[static_cast<uint8_t>(session.order().setpoint.mode)];
    }

    Board& board_;
    Store<BoardRecord> store_;
    int16_t until_report_ms_ = wire::report_period_ms;
    uint16_t overruns_ = 0;
    uint8_t turn_ = 0;
    bool nudged_ = false;
    bool answer_due_ = false;
    bool introduced_ = false;
    bool asked_ = false;
};

}  // namespace firmware
