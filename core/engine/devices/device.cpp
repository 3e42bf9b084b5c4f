#include "core/engine/devices/device.hpp"

#include "battery/encoding.hpp"

namespace cellwright::engine {
namespace {

constexpr size_t most_channels = 100'000;

}  // namespace

bool Port::online() const {
    return revision > 0 && silent_s < faults::stale_after_s(about.period_s) + about.pause_s;
}

bool Port::may_be_on() const {
    constexpr double lease_s = 1.2;
    if (!can_drive()) return false;
    if (sdk::can(about, CW_CAN_EXPIRE)) return commanded_at_s - armed_at_s < lease_s;
    return !reading.off || seen_off_at_s <= armed_at_s;
}

Port& Device::port(size_t index) {
    if (index >= ports_.size()) ports_.resize(index + 1);
    return ports_[index];
}

void Device::begin_period(double time_s, double period_s) {
    // If the host itself was late, that time does not count as silence of the device.
    const double step_s = std::min(time_s - std::exchange(time_s_, time_s), 1.5 * period_s);
    period_s_ = period_s;
    for (uint32_t channel = 0; Port & port : ports_) {
        port.fresh = false;
        port.silent_s += step_s;
        if (port.action_result && time_s > port.action_result->deadline_s)
            finish_action(channel, "channel-offline", "The device did not answer.");
        ++channel;
    }
}

void Device::go_offline(const std::string& cause) {
    failure_ = cause;
    for (uint32_t channel = 0; Port & port : ports_) {
        port.silent_s = infinite;
        port.failure = cause;
        for (SeriesValue& series : port.series) series.value = unknown;
        finish_action(channel++, "channel-offline", cause.c_str());
    }
}

void Device::finish_action(uint32_t channel, const char* failure, const char* message) {
    if (channel >= ports_.size() || !ports_[channel].action_result) return;
    *std::exchange(ports_[channel].action_result, nullptr) = {0, true, printable(or_empty(failure)),
                                                              printable(or_empty(message))};
}

void Device::set_detail(uint32_t channel, const char* name, const char* text) {
    constexpr size_t most_details = 100;
    if (channel >= most_channels) return;
    std::map<std::string, std::string>& details = port(channel).details;
    const std::string key = printable(or_empty(name));
    if (*or_empty(text) == 0) {
        details.erase(key);
    } else if (details.size() < most_details || details.contains(key)) {
        details[key] = printable(text);
    }
}

bool Device::set_series(uint32_t channel, std::string_view name, std::string_view unit, double value) {
    if (channel >= most_channels) return false;
    const std::string trouble = cellwright::set_series(port(channel).series, name, unit, value);
    if (!trouble.empty() && !std::exchange(port(channel).was_told_of_bad_series, true))
        note(channel, CW_LOG_WARNING, "", trouble.c_str());
    return trouble.empty();
}

void Device::describe(uint32_t channel, cw_channel about) {
    if (channel >= most_channels || !(about.period_s > 0)) {
        note(0, CW_LOG_ERROR, "", "The driver described a channel with no period or too high a number.");
        return;
    }
    // Of several samples in one period, only the last is seen.
    about.period_s = std::max(about.period_s, period_s_);
    Port& described = port(channel);
    const auto members = [](const cw_channel& of) {
        return std::tie(of.capabilities, of.max_cells, of.period_s, of.max_voltage_v, of.max_charge_a,
                        of.max_discharge_a, of.max_discharge_w, of.bleed_a, of.min_pulse_s);
    };
    if (members(described.about) != members(about)) ++described.revision;
    described.about = about;
}

void Device::take(uint32_t channel, const cw_sample& sample) {
    if (channel >= ports_.size() || ports_[channel].revision == 0) return;
    const size_t cells = sample.cell_v != nullptr ? std::min<size_t>(sample.cell_count, CW_MAX_CELLS) : 0;
    const std::span cell_v(sample.cell_v, cells);
    // A sample without its numbers is no sample, so a driver that sends only those goes stale.
    const auto finite = [](double value) { return std::isfinite(value); };
    if (!finite(sample.voltage_v) || !finite(sample.current_a) || !std::ranges::all_of(cell_v, finite)) return;

    Port& port = ports_[channel];
    Reading& reading = port.reading;
    if (!port.online()) port.counter.skip_gap();
    // Of two samples in one period the later wins, but a one-off measurement in the earlier is kept.
    reading.no_load_v = known_or(sample.no_load_v, port.fresh ? reading.no_load_v : unknown);
    reading.impedance_ohm = known_or(sample.impedance_ohm, port.fresh ? reading.impedance_ohm : unknown);
    reading.time_s = time_s_;
    reading.voltage_v = sample.voltage_v;
    reading.current_a = sample.current_a;
    reading.mean_current_a = known_or(sample.mean_current_a, sample.current_a);
    reading.temperature_c = sample.temperature_c;
    reading.cell_v.assign(cell_v.begin(), cell_v.end());
    reading.series = port.series;
    reading.totals = {sample.charge_in_ah, sample.charge_out_ah, sample.energy_in_wh, sample.energy_out_wh};
    if (!finite(sample.charge_in_ah + sample.charge_out_ah + sample.energy_in_wh + sample.energy_out_wh)) {
        port.counter.add(time_s_, reading.voltage_v, reading.mean_current_a);
        reading.totals = port.counter.totals();
    }
    reading.fault_code.clear();
    if (sample.fault_code != nullptr) {
        reading.fault_code = printable(sample.fault_code);
        reading.fault_message = printable(sample.fault_message != nullptr ? sample.fault_message : sample.fault_code);
    }
    reading.blind = (sample.flags & CW_SAMPLE_BLIND) != 0;
    reading.off = (sample.flags & CW_SAMPLE_OFF) != 0;
    port.reports_off = port.reports_off || reading.off;
    if (reading.off && port.armed_at_s < port.commanded_at_s) port.seen_off_at_s = time_s_;
    reading.busy.clear();
    if (sample.busy != nullptr) reading.busy = printable(sample.busy);
    port.fresh = true;
    port.silent_s = 0;
    port.failure.clear();
    failure_.clear();
}

void Device::note(uint32_t channel, uint32_t level, const char* code, const char* message) {
    constexpr size_t most_notes_a_period = 100;
    if (notes.size() >= most_notes_a_period || code == nullptr) return;
    notes.push_back({channel, std::min<uint32_t>(level, CW_LOG_ERROR), printable(code), printable(or_empty(message))});
}

}  // namespace cellwright::engine
