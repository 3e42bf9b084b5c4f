#include "plugins/lib/boards/output.hpp"

namespace cellwright::boards {
namespace {

wire::Display display_of(const sdk::Settings& settings) {
    constexpr size_t columns = sizeof(wire::Display) / 2;
    wire::Display display{};
    std::ranges::fill(display.text, ' ');
    for (size_t start = 0; const char* name : {"top", "bottom"}) {
        const std::string& line = settings.text(name);
        const bool plain = std::ranges::all_of(line, [](char letter) { return letter >= ' ' && letter <= '}'; });
        if (!plain || line.size() > columns)
            throw Refusal("bad-parameter", name, ": the display takes ", columns, " plain ASCII characters a line.");
        std::ranges::copy(line, display.text + std::exchange(start, columns));
    }
    return display;
}

}  // namespace

void announce_key(const sdk::DriverHost& host, uint32_t channel, char key) {
    host.event(channel, "key", std::string(1, key));
    if (key == 'D') host.event(channel, CW_EVENT_STOP_ALL, "The Stop-all key was pressed.");
}

sdk::Action Output::display_action() {
    return {"display",
            "Show text on the board's display. With none, the board has it back.",
            {{.name = "top", .help = "Up to 16 characters.", .type = CW_TYPE_TEXT},
             {.name = "bottom", .help = "Up to 16 characters.", .type = CW_TYPE_TEXT}}};
}

void Output::introduce(const wire::Identity& about) {
    about_ = about;
    reachable_ = true;
    host_.describe(channel_, channel_of(about));
    host_.detail(channel_, "identity", identity_text(about.identity));
}

void Output::lose() {
    reachable_ = false;
    peer.finish("channel-offline", "The board was lost before it answered.");
}

void Output::poll(double time_s) {
    // Its firmware or its supply may have changed. In a job, the bus has no room to spare.
    constexpr double identify_every_s = 5;
    if (!reachable_) return;
    peer.repeat(time_s);
    if (in_job_ || time_s - identified_s_ < identify_every_s) return;
    identified_s_ = time_s;
    peer.identify();
}

void Output::command(double time_s, const cw_command& command, const cw_battery* battery) {
    in_job_ = battery != nullptr;
    if (reachable_) setpoints_.send(time_s, command, battery, about_, peer);
}

void Output::act(const sdk::Asked& asked) {
    if (!reachable_) throw Refusal("channel-offline", "The board does not answer.");
    if (asked.name == "display") {
        peer.ask(asked.time_s, channel_, wire::frame_of(display_of(asked.settings)), "Shown.");
    } else if (asked.name == "stop") {
        peer.ask(asked.time_s, channel_, {wire::Instruction::stop, 0, nullptr},
                 "The board charges nothing by itself now.");
    } else {
        points_ = TwoPoints(asked.settings);
        peer.ask(asked.time_s, channel_, {wire::Instruction::read_calibration, 0, nullptr}, "");
    }
}

void Output::hear(double time_s, wire::Frame frame) {
    wire::Report report{};
    wire::MoreCells more{};
    wire::Calibration calibration{};
    wire::Input input{};
    wire::Token token{};
    const wire::Instruction instruction = frame.instruction;
    if (instruction == wire::Instruction::report && frame.take(report)) {
        if (report.identity != about_.identity) return lose();
        cell_v_.clear();
        gather_cells(frame);
        awaiting_cells_ = (report.flags & wire::flag::more_cells) != 0 ? std::optional(report) : std::nullopt;
        if (!awaiting_cells_) take_report(time_s, report);
    } else if (instruction == wire::Instruction::more_cells && frame.take(more)) {
        const std::optional<wire::Report> begun = std::exchange(awaiting_cells_, std::nullopt);
        if (!begun || begun->clock_ms != more.clock_ms) return;
        gather_cells(frame);
        take_report(time_s, *begun);
    } else if (instruction == wire::Instruction::calibration && frame.take(calibration)) {
        take_calibration(time_s, calibration);
    } else if (instruction == wire::Instruction::input && frame.take(input)) {
        if (input.control == wire::Control::key) return announce_key(host_, channel_, static_cast<char>(input.value));
        host_.event(channel_, "button", "select");
    } else if (instruction == wire::Instruction::token && frame.take(token)) {
        token_.hear(token, host_, channel_, "token");
        host_.detail(channel_, "token", token_.name());
    } else {
        peer.hear(frame, channel_);
    }
}

void Output::take_calibration(double time_s, const wire::Calibration& present) {
    if (peer.asking(wire::Instruction::write_calibration) && std::memcmp(&present, &written_, sizeof present) == 0)
        peer.succeed();
    if (!peer.asking(wire::Instruction::read_calibration) || !points_) return;
    try {
        written_ = points_->applied_to(present);
        peer.ask(time_s, channel_, wire::frame_of(wire::WriteCalibration{about_.identity, written_}),
                 points_->summary(written_));
    } catch (const Refusal& refusal) {
        peer.finish(refusal.code().c_str(), refusal.what());
    }
}

void Output::gather_cells(wire::Frame cells) {
    for (uint16_t steps = 0; cell_v_.size() < about_.max_cells && cells.take(steps);)
        cell_v_.push_back(steps * (wire::cell_step_uv / 1e6));
}

void Output::take_report(double time_s, const wire::Report& report) {
    cw_sample sample = sdk::empty_sample;
    sample.cell_v = cell_v_.data();
    sample.cell_count = static_cast<uint32_t>(cell_v_.size());
    sample.voltage_v = report.voltage_uv / 1e6;
    sample.current_a = report.current_ua / 1e6;
    if (report.temperature_centi_c != wire::no_temperature) sample.temperature_c = report.temperature_centi_c / 1e2;
    compare(time_s, report, sample);
    take_gauge(report);

    // Outside a job a reset is no fault, and the next setpoint clears it.
    const bool booting = report.trip == wire::Trip::reset || (report.flags & wire::flag::starting) != 0;
    if (booting && !in_job_) return;
    wire::Trip trip = report.trip;
    if (trip == wire::Trip::none && (report.flags & wire::flag::uncalibrated) != 0) trip = wire::Trip::uncalibrated;
    if (trip == wire::Trip::none && (report.flags & wire::flag::reversed) != 0) trip = wire::Trip::reversed;
    sample.fault_code = complaint_of(trip).code;
    sample.fault_message = complaint_of(trip).message;
    const std::string busy = (report.flags & wire::flag::alone) != 0 ? work_alone() : "";
    if (!busy.empty()) sample.busy = busy.c_str();
    host_.sample(channel_, sample);
}

void Output::compare(double time_s, const wire::Report& report, cw_sample& sample) {
    const std::optional<wire::Report> last = std::exchange(last_, report);
    const double gap_s = time_s - std::exchange(last_s_, time_s);
    if (last && (report.trip != wire::Trip::reset || last->trip == wire::Trip::reset)) {
        const double in_as = static_cast<uint32_t>(report.charge_in_uas - last->charge_in_uas) / 1e6;
        const double out_as = static_cast<uint32_t>(report.charge_out_uas - last->charge_out_uas) / 1e6;
        const double step_s = static_cast<uint16_t>(report.clock_ms - last->clock_ms) / 1e3;
        // A counter that started again, in a reset that went unheard, seems to have leapt.
        const bool possible = in_as + out_as < 2 * (std::min(gap_s, 100.0) + 1) * about_.max_charge_ma / 1e3;
        if (possible) {
            totals_.add(1, sample.voltage_v, in_as);
            totals_.add(1, sample.voltage_v, -out_as);
        }
        if (possible && step_s > 0 && gap_s < minute_s) sample.mean_current_a = (in_as - out_as) / step_s;
        if (report.no_load_count != last->no_load_count) sample.no_load_v = report.no_load_uv / 1e6;
        if (report.impedance_count != last->impedance_count && report.impedance_step_ua != 0)
            sample.impedance_ohm = static_cast<double>(report.impedance_step_uv) / report.impedance_step_ua;
    }
    sample.charge_in_ah = totals_.charge_in_ah;
    sample.charge_out_ah = totals_.charge_out_ah;
    sample.energy_in_wh = totals_.energy_in_wh;
    sample.energy_out_wh = totals_.energy_out_wh;
}

void Output::take_gauge(const wire::Report& report) {
    const int32_t value = report.gauge_value;
    const auto [place, is_new] = gauges_.try_emplace(wire::Gauge{report.gauge}, value);
    if (!is_new && std::exchange(place->second, value) == value) return;
    const auto [name, text] = detail_of(report.gauge, value);
    if (name != nullptr) host_.detail(channel_, name, text);
}

std::string Output::work_alone() const {
    if (about_.kind == wire::Kind::supply_charger) return "It runs a program that was started from its keypad.";
    if (about_.kind != wire::Kind::storage_station) return "Its jumper is set, so it obeys its knobs and not the host.";
    const auto state = gauges_.find(wire::Gauge::station_state);
    if (state == gauges_.end()) return "It carries out a storage plan.";
    return concat("It carries out a storage plan, in the state ", detail_of(state->first, state->second).second, ".");
}

}  // namespace cellwright::boards
