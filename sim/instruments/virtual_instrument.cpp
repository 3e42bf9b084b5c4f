#include "sim/instruments/virtual_instrument.hpp"

#include "battery/quantity.hpp"

namespace cellwright::sim {

std::shared_ptr<Workbench> bench_of(const DeviceSetup& setup) {
    return setup.bench ? setup.bench : std::make_shared<Workbench>(setup.pack);
}

VirtualInstrument::VirtualInstrument(const DeviceSetup& setup, const Traits& traits)
    : VirtualDevice(setup.pack.seed), traits_(traits), outputs_(traits.outputs), noise_(~setup.pack.seed) {
    PackSetup pack = setup.pack;
    for (size_t index = 0; std::cmp_less(index, setup.channels); ++index, ++pack.seed) {
        benches_.push_back(index == 0 ? bench_of(setup) : std::make_shared<Workbench>(pack));
        benches_.back()->stages.push_back(outputs_.at(index).stage);
    }
}

std::string VirtualInstrument::display(size_t channel) const {
    const Output& output = outputs_.at(channel);
    return concat(volts(output.shown_v), " ", amperes(output.shown_a), output.stage->on ? "|ON" : "|OFF");
}

double VirtualInstrument::terminals_v(size_t output) const {
    const bool has_battery =
        output < benches_.size() && (benches_[output]->voltage_v() != 0 || benches_[output]->leads_joined);
    if (has_battery) return benches_[output]->voltage_v();
    return stage(output).on && stage(output).most_in_a > 0 ? stage(output).voltage_v : 0;
}

void VirtualInstrument::refresh_meters() {
    const auto metered = [this](double value, double digit) {
        return std::round(value / digit + std::uniform_real_distribution(-0.3, 0.3)(noise_)) * digit;
    };
    for (size_t index = 0; Output & output : outputs_) {
        const double true_v = traits_.blind_when_off && !output.stage->on ? 0 : terminals_v(index);
        const double read_v = true_v == 0 ? 0 : metered(true_v + traits_.offset_v, traits_.digit_v);
        if (!output.stuck) output.shown_v = traits_.reads_negative ? read_v : std::max(read_v, 0.0);
        output.shown_a = metered(output.stage->current_a, traits_.digit_a);
        ++index;
    }
}

void VirtualInstrument::work_unless_stuck_on(double step_s) {
    std::vector<size_t> stuck;
    for (size_t index = 0; index < outputs_.size(); ++index) {
        if (outputs_[index].stays_on && stage(index).on) stuck.push_back(index);
    }
    work(step_s);
    for (const size_t index : stuck) {
        if (stage(index).on) continue;
        toggle(index);
        work(0);
    }
}

void VirtualInstrument::advance_to(double time_s, std::vector<uint8_t>& sent) {
    constexpr double runaway_c_per_s = 3;
    const double step_s = time_s - std::exchange(now_s_, time_s);
    for (size_t index = 0; index < benches_.size(); ++index) {
        benches_[index]->advance_to(time_s);
        Stage& stage = *outputs_[index].stage;
        const double rise_a = runaway_c_per_s * benches_[index]->pack.cells().front().capacity_ah() * step_s;
        // Its transformer gives no more.
        stage.runaway_a = outputs_[index].runs_away && stage.on ? std::min(stage.runaway_a + rise_a, 5.0) : 0;
    }
    if (time_s - refreshed_at_s_ >= traits_.refresh_s - 1e-6) {
        refreshed_at_s_ = time_s;
        refresh_meters();
    }
    if (time_s >= deaf_until_s_) work_unless_stuck_on(step_s);
    for (; !replies_.empty() && replies_.front().first <= time_s + 1e-9; replies_.pop_front())
        sent.insert(sent.end(), replies_.front().second.begin(), replies_.front().second.end());
}

void VirtualInstrument::receive(std::span<const uint8_t> bytes) {
    constexpr size_t most_bytes = 4096;
    const bool wrong_rate = host_baud_ != 0 && traits_.baud != 0 && host_baud_ != traits_.baud;
    if (bytes.empty() || wrong_rate || now_s_ < deaf_until_s_) return;
    if (inbox_.size() > most_bytes) inbox_.clear();
    inbox_.append(bytes.begin(), bytes.end());
    heard_at_s_ = now_s_;
}

void VirtualInstrument::reply(std::string bytes, double not_before_s) {
    constexpr double late_s = 0.9;
    if (std::exchange(loses_next_, false)) return;
    const double due_s =
        heard_at_s_ + traits_.reply_s + extra_reply_s + (std::exchange(delays_next_, false) ? late_s : 0);
    // It works through its requests one by one.
    const double after_last_s = replies_.empty() ? 0 : replies_.back().first + 0.15;
    replies_.emplace_back(std::max({due_s, not_before_s, after_last_s}), std::move(bytes));
}

void VirtualInstrument::understood(std::string_view request) const {
    if (on_request) on_request(request);
}

void VirtualInstrument::break_electronics(size_t channel, const Fault& fault) {
    Output& output = outputs_.at(channel);
    output.stuck = output.stuck || fault.kind == FaultKind::voltage_stuck;
    output.runs_away = output.runs_away || fault.kind == FaultKind::current_runaway;
    output.stays_on = output.stays_on || fault.kind == FaultKind::stuck_on;
    if (fault.kind == FaultKind::failed_closed) output.stage->forced_a = pack(channel).current_through_closed_stage_a();
    if (fault.kind != FaultKind::module_reset) return;
    deaf_until_s_ = now_s_ + 1;
    inbox_.clear();
    replies_.clear();
    power_up();
}

void VirtualInstrument::repair_electronics(size_t channel) {
    Output& output = outputs_.at(channel);
    output.stuck = output.runs_away = output.stays_on = false;
    output.stage->forced_a = 0;
}

void VirtualInstrument::press_key(size_t channel, size_t key) {
    if (key == output_key) toggle(channel);
    if (key == voltage_key || key == current_key)
        turn_knobs(channel, key == voltage_key ? 0.1 : 0, key == current_key ? 0.1 : 0);
    if (key == join_key) benches_.at(channel)->leads_joined = !benches_.at(channel)->leads_joined;
    loses_next_ = loses_next_ || key == lose_key;
    delays_next_ = delays_next_ || key == delay_key;
}

}  // namespace cellwright::sim
