#pragma once

#include "firmware/common/endpoint.hpp"
#include "firmware/logic/storage_station/menu.hpp"
#include "firmware/logic/storage_station/shared_bus.hpp"

namespace firmware {
namespace storage_station {

struct WIRE_PACKED PlanRecord {
    static constexpr uint8_t format = 1;
    static constexpr uint16_t address = 128;
    static constexpr uint8_t slot_bytes = 32;
    enum Progress : uint8_t { none, running, ready, failed };
    Progress progress;
    wire::Trip trip;
    wire::StoragePlan plan;
};

/// The station's life with no host: its keys and pages, and a plan that outlasts a power cut.
template <typename Board>
class Planner {
public:
    Planner(Board& board, Endpoint<Board>& host, SharedBus& bus) : board_(board), host_(host), bus_(bus) {}

    void boot() {
        store_.load(board_);
        if (record().progress > PlanRecord::failed || record().trip > wire::Trip::too_long ||
            !is_possible(record().plan))
            record() = {};
        if (record().progress == PlanRecord::ready) keeper_.start(State::ready);
        if (record().progress == PlanRecord::failed) keeper_.fail(record().trip);
        trimming_ = !host_.calibrated();
        menu_.open(State::settings);
    }

    /// Call every pass.
    void store() { store_.step(board_); }

    /// Call every round.
    void step(const Conditions& now) {
        cell_mv_ = now.cell_mv;
        waiting_ = host_.starting || !host_.calibrated() || !bus_.clock_runs();
        if (record().progress != PlanRecord::running || host_.starting) return;
        if (!bus_.clock_runs() && menu_.page() != State::set_clock) open_clock();
        if (waiting_) return keeper_.start();
        menu_.open(State::settings);
        const State before = keeper_.state();
        keeper_.step(record().plan, now);
        if (keeper_.state() != before) note_change();
    }

    void press(uint8_t key) {
        if (state() == State::trim) return trim(key);
        if (has_plan() && state() != State::set_clock) {
            if (key == key_back) cancel();
            return;
        }
        const Menu::Result result = menu_.press(key);
        if (result == Menu::Result::finished) finish_page();
        if (result != Menu::Result::left) return;
        trimming_ = menu_.page() == State::settings;
        cancel();
    }

    /// A plan that is already running goes on undisturbed.
    wire::Cause adopt(const wire::StoragePlan& plan) {
        if (!is_possible(plan)) return wire::Cause::bad_value;
        if (!host_.calibrated()) return wire::Cause::uncalibrated;
        if (store_.foreign()) return wire::Cause::storage;
        const bool repeated =
            record().progress != PlanRecord::failed && memcmp(&plan, &record().plan, sizeof plan) == 0;
        if (has_plan()) return repeated ? wire::Cause::none : wire::Cause::busy;
        record() = {PlanRecord::running, wire::Trip::none, plan};
        store_.save();
        trimming_ = false;
        menu_.open(State::settings);
        keeper_.start();
        return wire::Cause::none;
    }

    void cancel() {
        menu_.open(State::settings);
        if (!has_plan()) return;
        record().progress = PlanRecord::none;
        store_.save();
        FIRMWARE_LOG(board_.link, info, 0x301, "Its storage plan has been ended.", 0);
    }

    /// A limit was broken in the readings.
    void trip(wire::Trip cause) {
        if (cause == wire::Trip::none || record().progress != PlanRecord::running) return;
        if (cause == wire::Trip::disconnected) return keeper_.start();
        keeper_.fail(cause);
        note_change();
    }

    void show(Screen& screen, const wire::Report& report) const {
        static const char* const names[] = {"Checking", "No battery", "Deep discharge",  "Storing",
                                            "Charging", "Saturating", "Too hot or cold", "Ready"};
        const State shown = state();
        if (shown < State::check) return menu_.show(screen);
        show_reading(screen.home(), report.voltage_uv, report.current_ua);
        if (shown == State::trim) {
            screen.text("Trim to meter,OK");
        } else if (shown == State::keep) {
            show_date(screen, date_of(store_.record.plan.due_s));
        } else {
            const uint8_t index = static_cast<uint8_t>(shown) - static_cast<uint8_t>(State::check);
            screen.text(shown == State::fault ? text_of(keeper_.trip()) : names[index]).end_line();
        }
    }

    State state() const {
        if (trimming_ && !has_plan()) return State::trim;
        return has_plan() && menu_.page() != State::set_clock ? keeper_.state() : menu_.page();
    }
    Stage stage() const {
        return store_.record.progress == PlanRecord::running && !waiting_ ? keeper_.stage() : Stage::off;
    }
    wire::Trip failure() const { return state() == State::fault ? keeper_.trip() : wire::Trip::none; }
    bool probing() const { return keeper_.probing(); }
    bool has_plan() const { return store_.record.progress != PlanRecord::none; }
    bool saving() const { return store_.saving(); }
    uint32_t due_s() const { return has_plan() ? store_.record.plan.due_s : 0; }

private:
    PlanRecord& record() { return store_.record; }

    void open_clock() {
        constexpr uint32_t start_of_2026_s = 9497 * day_s;
        menu_.open(State::set_clock, most(bus_.now_s(), start_of_2026_s));
        FIRMWARE_LOG(board_.link, warning, 0x302, "Its clock has stopped. It charges nothing until that is set.", 0);
    }

    void finish_page() {
        if (menu_.page() == State::date) {
            if (menu_.typed_s() > bus_.now_s()) adopt(menu_.plan());
            return;
        }
        if (menu_.page() == State::set_clock) bus_.set_clock(menu_.typed_s());
        if (!bus_.clock_runs()) return open_clock();
        menu_.open(has_plan() ? State::settings : State::date, bus_.now_s() + 30 * day_s);
    }

    void note_change() {
        if (keeper_.state() == State::ready) {
            record().progress = PlanRecord::ready;
            FIRMWARE_LOG(board_.link, info, 0x303, "The cell is ready, at {} mV.", cell_mv_);
        } else if (keeper_.state() == State::fault) {
            record() = {PlanRecord::failed, keeper_.trip(), record().plan};
            FIRMWARE_LOG(board_.link, error, 0x304, "Its storage plan failed: {trip}.",
                         static_cast<uint8_t>(keeper_.trip()));
        } else {
            return;
        }
        store_.save();
    }

    /// Up and down move the reading by about 2 mV, until it agrees with a multimeter on the cell.
    void trim(uint8_t key) {
        constexpr uint16_t step = 16;
        wire::Calibration& calibration = host_.calibration();
        uint16_t gain = calibration.lines[wire::voltage].gain;
        if (key == key_up) gain += step;
        if (key == key_down) gain -= step;
        const uint16_t before = calibration.lines[wire::voltage].gain;
        // Until OK or back, the board counts as not calibrated.
        if (host_.calibrated()) untrimmed_gain_ = before;
        if (gain != before) calibration.measured &= static_cast<uint8_t>(~(1 << wire::voltage));
        if (key == key_back && untrimmed_gain_ != 0) {
            gain = untrimmed_gain_;
            calibration.measured |= 1 << wire::voltage;
        }
        calibration.lines[wire::voltage].gain = within(gain, wire::least_gain, wire::most_gain);
        // Without a cell there is nothing to have compared.
        if (key == key_ok && cell_mv_ > deeply_discharged_below_mv) {
            calibration.measured |= 1 << wire::voltage;
            host_.save_calibration();
            trimming_ = false;
        }
        if (key == key_back) trimming_ = !host_.calibrated();
    }

    Board& board_;
    Endpoint<Board>& host_;
    SharedBus& bus_;
    Store<PlanRecord> store_;
    Keeper keeper_;
    Menu menu_;
    int16_t cell_mv_ = 0;
    uint16_t untrimmed_gain_ = 0;
    bool waiting_ = true;
    bool trimming_ = false;
};

}  // namespace storage_station
}  // namespace firmware
