#include "core/engine/devices/driven_device.hpp"

namespace cellwright::engine {
namespace {

DrivenDevice& device_of(void* context) {
    return *static_cast<DrivenDevice*>(context);
}

/// A driver from before cw_channel had flags told of two meters by giving a channel with taps a pause.
cw_channel adopt_channel(const cw_channel& theirs) {
    cw_channel about = sdk::adopt(theirs);
    const bool lacks_flags = theirs.size <= offsetof(cw_channel, flags);
    if (lacks_flags && about.pause_s > 0 && sdk::can(about, CW_CAN_READ_CELLS)) about.flags = CW_CHANNEL_TWO_METERS;
    return about;
}

}  // namespace

DrivenDevice::DrivenDevice(std::string name, PluginPointer driver, const Settings& settings, std::unique_ptr<Link> link)
    : Device(std::move(name), std::move(driver)), link_(std::move(link)) {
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
                       const cw_channel* about) { device_of(self).describe(channel, adopt_channel(*about)); },
        .sample = [](void* self, uint32_t channel,
                     const cw_sample* sample) { device_of(self).take(channel, sdk::adopt(*sample)); },
        .event = [](void* self, uint32_t channel, const char* code,
                    const char* detail) { device_of(self).note(channel, CW_LOG_INFO, code, detail); },
        .extension = [](void*, const char* wanted) -> const void* {
            static const cw_serial serial{sizeof(cw_serial), [](void* self, uint32_t baud, uint32_t parity) {
                                              device_of(self).line_ = Line{baud, parity};
                                          }};
            static const cw_series series{
                sizeof(cw_series), [](void* self, uint32_t channel, const char* key, const char* unit, double value) {
                    return device_of(self).set_series(channel, or_empty(key), or_empty(unit), value) ? 1 : 0;
                }};
            if (std::string_view(or_empty(wanted)) == CW_SERIES_EXTENSION) return &series;
            return std::string_view(or_empty(wanted)) == CW_SERIAL_EXTENSION ? &serial : nullptr;
        },
        .detail = [](void* self, uint32_t channel, const char* key,
                     const char* text) { device_of(self).set_detail(channel, key, text); },
        .done = [](void* self, uint32_t channel, const char* code,
                   const char* message) { device_of(self).finish_action(channel, code, message); },
    };
    const Values values(*plugin_, pin_settings(*plugin_, settings, 0));
    const std::vector<cw_value> plain = values.to_abi();
    cw_error error{};
    self_ = plugin_->driver.create(plain.data(), static_cast<uint32_t>(plain.size()), &host_, &error);
    if (self_ == nullptr) throw refusal_from(error);
}

template <typename Call>
void DrivenDevice::attempt(const Call& call) {
    try {
        cw_error error;
        error.code[0] = error.message[0] = 0;
        if (call(&error) == 0) throw refusal_from(error);
        if (const std::optional<Line> line = std::exchange(line_, std::nullopt)) link_->set_line(*line);
        if (!outgoing_.empty()) link_->write(outgoing_);
    } catch (const Refusal& refusal) {
        disconnect(refusal);
    } catch (...) {
        disconnect(Refusal("internal-error", "Its driver or link has failed."));
        throw;
    }
    outgoing_.clear();
}

void DrivenDevice::disconnect(const Refusal& cause) {
    outgoing_.clear();
    connected_ = false;
    retry_at_s_ = time_s_ + 1;
    if (failure_ != cause.what()) note(0, CW_LOG_ERROR, "", cause.what());
    failure_code_ = cause.code();
    go_offline(cause.what());
    link_->close();
}

void DrivenDevice::poll(double time_s, double period_s) {
    begin_period(time_s, period_s);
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

void DrivenDevice::command(uint32_t channel, const cw_command& command, const cw_battery* battery) {
    Port& commanded = port(channel);
    if (commanded.revision == 0 && plugin_->driver.want_off != nullptr) plugin_->driver.want_off(self_);
    if (!connected_ || commanded.revision == 0) return;
    // The end of a job clears its fault, and a slow device takes a while to say so.
    if (battery == nullptr && sdk::switches_slowly(commanded.about) && commanded.armed_at_s == commanded.commanded_at_s)
        commanded.reading.fault_code.clear();
    commanded.commanded_at_s = time_s_;
    if (battery != nullptr) commanded.armed_at_s = time_s_;
    attempt(
        [&](cw_error* error) { return plugin_->driver.command(self_, time_s_, channel, &command, battery, error); });
}

void DrivenDevice::check(uint32_t channel, const cw_battery& battery) const {
    cw_error error{};
    if (plugin_->driver.check != nullptr && plugin_->driver.check(self_, channel, &battery, &error) == 0)
        throw refusal_from(error);
}

std::shared_ptr<const ActionResult> DrivenDevice::act(uint32_t channel, const std::string& action,
                                                      const Settings& settings, double unix_s) {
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
        throw Refusal("channel-offline", name_, "/", channel + 1, " is offline. ", failure_);

    const auto action_result = std::make_shared<ActionResult>(ActionResult{time_s_ + longest_s});
    const std::shared_ptr<ActionResult> earlier = std::exchange(port(channel).action_result, action_result);
    const std::vector<cw_value> plain = values.to_abi();
    cw_error error{};
    if (plugin_->driver.act(self_, time_s_, unix_s, channel, action.c_str(), plain.data(),
                            static_cast<uint32_t>(plain.size()), &error) == 0) {
        port(channel).action_result = earlier;
        throw refusal_from(error);
    }
    if (earlier) *earlier = {0, true, "channel-busy", "Another action has taken its place."};
    return action_result;
}

}  // namespace cellwright::engine
