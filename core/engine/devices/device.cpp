#include "core/engine/devices/device.hpp"

#include "battery/encoding.hpp"
#include "core/engine/safety/fault_table.hpp"

namespace cellwright::engine {
namespace {

constexpr size_t most_channels = 100'000;

Device& device_of(void* context) {
    return *static_cast<Device*>(context);
}

}  // namespace

bool Port::online() const {
    return revision > 0 && silent_s < stale_after_s(about.period_s);
}

Device::Device(std::string name, PluginPointer driver, const Settings& settings, std::unique_ptr<Link> link)
    : name_(std::move(name)), plugin_(std::move(driver)), link_(std::move(link)) {
    host_ = {
        .size = sizeof host_,
        .context = this,
        .log = [](void* self, uint32_t channel, uint32_t level,
                  const char* message) { device_of(self).note(channel, level, "", message); },
        .write =
            [](void* self, const uint8_t* bytes, size_t count) {
                std::vector<uint8_t>& outgoing = device_of(self).outgoing_;
                outgoing.insert(outgoing.end(), bytes, bytes + count);
            },
        .describe = [](void* self, uint32_t channel,
                       const cw_channel* about) { device_of(self).describe(channel, sdk::adopt(*about)); },
        .sample = [](void* self, uint32_t channel,
                     const cw_sample* sample) { device_of(self).take(channel, sdk::adopt(*sample)); },
        .event = [](void* self, uint32_t channel, const char* code,
                    const char* detail) { device_of(self).note(channel, CW_LOG_INFO, code, detail); },
        .extension = [](void*, const char*) -> const void* { return nullptr; },
        .detail = [](void* self, uint32_t channel, const char* key,
                     const char* text) { device_of(self).set_detail(channel, key, text); },
        .done = [](void* self, uint32_t channel, const char* code,
                   const char* message) { device_of(self).finish_errand(channel, code, message); },
    };
    const Values values(*plugin_, pin_settings(*plugin_, settings, 0));
    const std::vector<cw_value> plain = values.to_abi();
    cw_error error{};
    self_ = plugin_->driver.create(plain.data(), static_cast<uint32_t>(plain.size()), &host_, &error);
    if (self_ == nullptr) throw refusal_from(error);
}

Port& Device::port(size_t index) {
    if (index >= ports_.size()) ports_.resize(index + 1);
    return ports_[index];
}

template <typename Call>
void Device::attempt(const Call& call) {
    try {
        cw_error error;
        error.code[0] = error.message[0] = 0;
        if (call(&error) == 0) throw refusal_from(error);
        if (!outgoing_.empty()) link_->write(outgoing_);
    } catch (const Refusal& refusal) {
        link_->close();
        connected_ = false;
        retry_at_s_ = time_s_ + 1;
        if (std::exchange(last_failure_, refusal.what()) != refusal.what()) note(0, CW_LOG_ERROR, "", refusal.what());
        for (uint32_t channel = 0; channel < ports_.size(); ++channel)
            finish_errand(channel, "channel-offline", refusal.what());
    }
    outgoing_.clear();
}

void Device::poll(double time_s, double period_s) {
    // A period in which nobody listened is not the device's silence.
    const double step_s = std::min(time_s - std::exchange(time_s_, time_s), 1.5 * period_s);
    period_s_ = period_s;
    for (uint32_t channel = 0; Port & port : ports_) {
        port.fresh = false;
        port.silent_s += step_s;
        if (port.errand && time_s > port.errand->deadline_s)
            finish_errand(channel, "channel-offline", "The device did not answer.");
        ++channel;
    }
    if (!connected_ && time_s >= retry_at_s_) {
        attempt([&](cw_error* error) {
            link_->open();
            connected_ = true;
            return plugin_->driver.connect(self_, time_s, error);
        });
    }
    if (!connected_) return;
    attempt([&](cw_error* error) {
        incoming_.clear();
        link_->read(time_s, incoming_);
        return plugin_->driver.poll(self_, time_s, incoming_.data(), incoming_.size(), error);
    });
}

void Device::command(uint32_t channel, const cw_command& command, const cw_battery* battery) {
    if (!connected_ || ports_[channel].revision == 0) return;
    attempt(
        [&](cw_error* error) { return plugin_->driver.command(self_, time_s_, channel, &command, battery, error); });
}

void Device::check(uint32_t channel, const cw_battery& battery) const {
    cw_error error{};
    if (plugin_->driver.check != nullptr && plugin_->driver.check(self_, channel, &battery, &error) == 0)
        throw refusal_from(error);
}

std::shared_ptr<const Errand> Device::act(uint32_t channel, const std::string& action, const Settings& settings,
                                          double unix_s) {
    constexpr double longest_s = 5;
    const auto found = std::ranges::find(plugin_->actions, action, &Plugin::name);
    if (found == plugin_->actions.end()) {
        std::vector<std::string> names;
        for (const Plugin& each : plugin_->actions) names.push_back(each.name);
        throw Refusal("unknown-action", "The driver ", plugin_->name, " has no action ", quote(action), ". ",
                      names.empty() ? "It has none at all." : suggest(action, names));
    }
    const Values values(*found, pin_settings(*found, settings, unix_s));
    if (!connected_ || !port(channel).online())
        throw Refusal("channel-offline", name_, "/", channel + 1, " is offline. ", last_failure_);

    const auto errand = std::make_shared<Errand>(Errand{time_s_ + longest_s});
    const std::shared_ptr<Errand> earlier = std::exchange(port(channel).errand, errand);
    const std::vector<cw_value> plain = values.to_abi();
    cw_error error{};
    if (plugin_->driver.act(self_, time_s_, unix_s, channel, action.c_str(), plain.data(),
                            static_cast<uint32_t>(plain.size()), &error) == 0) {
        port(channel).errand = earlier;
        throw refusal_from(error);
    }
    if (earlier) *earlier = {0, true, "channel-busy", "Another action has taken its place."};
    return errand;
}

void Device::finish_errand(uint32_t channel, const char* failure, const char* message) {
    if (channel >= ports_.size() || !ports_[channel].errand) return;
    *std::exchange(ports_[channel].errand, nullptr) = {0, true, printable(or_empty(failure)),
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
    reading.busy.clear();
    if (sample.busy != nullptr) reading.busy = printable(sample.busy);
    port.fresh = true;
    port.silent_s = 0;
    last_failure_.clear();
}

void Device::note(uint32_t channel, uint32_t level, const char* code, const char* message) {
    constexpr size_t most_notes_a_period = 100;
    if (notes.size() >= most_notes_a_period || code == nullptr) return;
    notes.push_back({channel, std::min<uint32_t>(level, CW_LOG_ERROR), printable(code), printable(or_empty(message))});
}

}  // namespace cellwright::engine
