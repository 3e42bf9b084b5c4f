#include "core/engine/devices/composed_device.hpp"

#include "battery/quantity.hpp"

namespace cellwright::engine {
namespace {

using Role = ComposedDevice::Role;

PluginPointer composed_plugin() {
    static const PluginPointer plugin =
        std::make_shared<Plugin>(Plugin{.name = composed_driver, .version = "1.0", .is_driver = true});
    return plugin;
}

/// The command without its bleeding, which is the monitor's business.
cw_command power_part_of(const cw_command& command) {
    cw_command power = sdk::off_command;
    power.direction = command.direction;
    power.current_a = command.current_a;
    power.voltage_v = command.voltage_v;
    return power;
}

void add_monitor_part(const cw_command& command, bool closes_contactor, cw_command& part_command) {
    if (closes_contactor) part_command.direction = command.direction;
    std::ranges::copy(command.bleed, part_command.bleed);
}

}  // namespace

ComposedDevice::ComposedDevice(std::string name, const Parts& parts)
    : Device(std::move(name), composed_plugin()), parts_(parts) {
    for (const Role role : {source, load, monitor, probe}) {
        if (has(role)) roles_.push_back(role);
    }
    leader_ = voltmeter();
    port(0);
}

std::string ComposedDevice::label(Role role) const {
    return concat("Its ", composed_roles.at(role), " ", parts_.at(role).name());
}

std::string ComposedDevice::missing_part() const {
    constexpr std::array<uint32_t, 4> needs{CW_CAN_CHARGE, CW_CAN_DISCHARGE, CW_CAN_READ_CELLS,
                                            CW_CAN_READ_TEMPERATURE};
    for (const Role role : roles_) {
        // In a job, a silent probe is a fault of its own.
        if (role == probe && in_job_) continue;
        const Port& part = port_of(role);
        if (!part.online()) {
            const std::string& cause = parts_.at(role).device->failure();
            return concat(label(role), " is offline. ", cause.empty() ? "Check its cable and supply." : cause);
        }
        if (!sdk::can(part.about, needs.at(role)))
            return concat(label(role), " lacks the ability ", join(sdk::names_of(needs.at(role))), ".");
    }
    return "";
}

cw_channel ComposedDevice::description() const {
    cw_channel about{.size = sizeof about, .capabilities = CW_CAN_EXPIRE, .max_voltage_v = infinite};
    for (const Role role : {source, load}) {
        if (!has(role)) continue;
        const cw_channel& part = port_of(role).about;
        const bool expires = sdk::can(part, CW_CAN_EXPIRE);
        if (!expires) about.capabilities &= ~CW_CAN_EXPIRE;
        about.capabilities |= part.capabilities & CW_CAN_READ_TEMPERATURE;
        if (role == source) {
            about.capabilities |=
                CW_CAN_CHARGE | (expires ? uint32_t{CW_CAN_END_CHARGE} : part.capabilities & CW_CAN_END_CHARGE);
            if (sdk::regulates(part, 1)) about.capabilities |= CW_CAN_REGULATE_CHARGE;
            about.max_charge_a = part.max_charge_a;
        }
        if (role == discharger() && sdk::can(part, CW_CAN_DISCHARGE)) {
            about.capabilities |= CW_CAN_DISCHARGE |
                                  (expires ? uint32_t{CW_CAN_END_DISCHARGE} : part.capabilities & CW_CAN_END_DISCHARGE);
            about.max_discharge_a = part.max_discharge_a;
            about.max_discharge_w = part.max_discharge_w;
        }
        about.max_voltage_v = std::min(about.max_voltage_v, part.max_voltage_v);
        for (const auto most : {&cw_channel::period_s, &cw_channel::settle_s, &cw_channel::voltage_resolution_v,
                                &cw_channel::current_error_a})
            about.*most = std::max(about.*most, part.*most);
        // One part goes off, and is seen to be, before the other goes on.
        about.pause_s += part.pause_s + 2 * part.period_s + 1;
    }
    if (has(probe)) about.capabilities |= CW_CAN_READ_TEMPERATURE;
    if (!has(monitor)) return about;
    const cw_channel& cells = port_of(monitor).about;
    about.capabilities |= cells.capabilities & (CW_CAN_READ_CELLS | CW_CAN_BLEED | CW_CAN_READ_TEMPERATURE);
    about.flags = CW_CHANNEL_TWO_METERS;
    about.max_cells = cells.max_cells;
    about.bleed_a = cells.bleed_a;
    about.voltage_resolution_v = cells.voltage_resolution_v;
    about.voltage_noise_v = cells.voltage_noise_v;
    // The cells of a monitor that is not the faster of the two may be from before the last command.
    if (2 * cells.period_s > about.period_s) about.settle_s += 2 * std::max(about.period_s, cells.period_s);
    about.period_s = std::max(about.period_s, cells.period_s);
    if (!has_contactor()) return about;
    constexpr double longest_precharge_s = 10;
    about.capabilities |= CW_CAN_SWITCH | CW_CAN_END_CHARGE | CW_CAN_END_DISCHARGE;
    about.pause_s += longest_precharge_s;
    about.settle_s = std::max(about.settle_s, about.period_s + cells.period_s + 0.2);
    about.current_error_a = std::max(about.current_error_a, cells.current_error_a);
    return about;
}

Role ComposedDevice::voltmeter() const {
    if (has_contactor()) return monitor;
    return !has(source) || (has(load) && !blind_when_off_[load]) ? load : source;
}

void ComposedDevice::watch_parts() {
    if (!in_job_) fault_code_.clear();
    for (const Role role : roles_) {
        const Port& part = port_of(role);
        const bool has_output = role == source || role == load;
        if (has_output && part.fresh && part.reading.off) blind_when_off_.at(role) = part.reading.blind;
        if (!fault_code_.empty() || part.reading.fault_code.empty() || (in_job_ && !part.fresh)) continue;
        fault_code_ = part.reading.fault_code;
        fault_message_ = concat(parts_.at(role).name(), ": ", part.reading.fault_message);
    }
    if (has(source) && has(load)) watch_wiring();
}

void ComposedDevice::watch_wiring() {
    constexpr int samples_to_be_sure = faults::parts_disagree.debounce_readings;
    const Reading& at_source = port_of(source).reading;
    const Reading& at_load = port_of(load).reading;
    const bool comparable =
        !may_be_on(source) && !may_be_on(load) && !at_source.blind && !at_load.blind && !is_isolated();
    if (!comparable || is_same_battery(at_source.voltage_v, at_load.voltage_v)) {
        disagreements_ = 0;
    } else if (port_of(port_of(source).about.period_s > port_of(load).about.period_s ? source : load).fresh) {
        disagreements_ = std::min(disagreements_ + 1, samples_to_be_sure);
    }
    if (disagreements_ < samples_to_be_sure || !fault_code_.empty()) return;
    fault_code_ = faults::parts_disagree.code;
    fault_message_ = concat("The source reads ", volts(at_source.voltage_v), " and the load ", volts(at_load.voltage_v),
                            ". Check that both are wired to the same battery.");
}

bool ComposedDevice::has_sample() {
    const bool fresh = port_of(leader_).fresh;
    if (!fault_code_.empty()) return fresh;
    if (waiting_ || others_may_be_on(leader_)) {
        tainted_ = true;
        leader_is_new_ = false;
        // With no job, a part that will not go off must not look like a lost link.
        return fresh && !in_job_;
    }
    if (fresh && !std::exchange(tainted_, false)) leader_is_new_ = true;
    monitor_is_new_ = monitor_is_new_ || !has(monitor) || port_of(monitor).fresh;
    return leader_is_new_ && monitor_is_new_;
}

void ComposedDevice::pass_on_details(Role role) {
    const Port& part = port_of(role);
    ports_[0].details[composed_roles.at(role)] = parts_.at(role).name();
    for (const auto& [key, text] : part.details) ports_[0].details[composed_roles.at(role) + "_" + key] = text;
    for (const SeriesValue& series : part.reading.series)
        set_series(0, composed_roles.at(role) + "_" + series.name, series.unit, part.online() ? series.value : unknown);
}

void ComposedDevice::publish() {
    leader_is_new_ = monitor_is_new_ = false;
    const Reading& led = port_of(leader_).reading;
    cw_sample sample = sdk::empty_sample;
    // Such a monitor measures its cells and the current at one moment, which is what regulation needs.
    const Reading& measured = has_contactor() ? port_of(monitor).reading : led;
    sample.voltage_v = measured.voltage_v;
    sample.current_a = measured.current_a;
    sample.mean_current_a = led.mean_current_a;
    // With no job, a stray current through either part is shown.
    for (const Role role : {source, load}) {
        if (in_job_ || !has(role) || has_contactor()) continue;
        const double current_a = port_of(role).reading.current_a;
        if (std::abs(current_a) > std::abs(sample.current_a)) sample.current_a = sample.mean_current_a = current_a;
    }
    sample.flags = (measured.blind ? CW_SAMPLE_BLIND : 0) | (may_be_on(source) || may_be_on(load) ? 0 : CW_SAMPLE_OFF);
    for (const Role role : roles_) {
        const Port& part = port_of(role);
        const double temperature_c = part.online() ? part.reading.temperature_c : unknown;
        // A probe that was named for the purpose is never stood in for.
        sample.temperature_c = role == probe ? temperature_c : known_or(temperature_c, sample.temperature_c);
        if (!part.reading.busy.empty()) sample.busy = part.reading.busy.c_str();
        if (role == monitor) {
            sample.cell_v = part.reading.cell_v.data();
            sample.cell_count = static_cast<uint32_t>(part.reading.cell_v.size());
        }
        pass_on_details(role);
    }
    if (!fault_code_.empty()) {
        sample.fault_code = fault_code_.c_str();
        sample.fault_message = fault_message_.c_str();
    }
    take(0, sample);
}

void ComposedDevice::poll(double time_s, double period_s) {
    begin_period(time_s, period_s);
    for (const Role role : roles_) {
        const Part& part = parts_.at(role);
        std::erase_if(part.device->notes, [&](const DeviceNote& said) {
            if (said.channel != part.channel) return false;
            const std::string message = said.code.empty() ? concat(part.name(), ": ", said.message) : said.message;
            notes.push_back({0, said.level, said.code, message});
            return true;
        });
    }
    if (const std::string missing = missing_part(); !missing.empty()) return go_offline(missing);
    if (!in_job_) describe(0, description());
    watch_parts();
    if (has_sample()) publish();
}

void ComposedDevice::command(uint32_t /*channel*/, const cw_command& command, const cw_battery* battery) {
    in_job_ = battery != nullptr;
    const Role driver = command.direction == CW_CHARGE ? source : discharger();
    const bool may_drive = in_job_ && fault_code_.empty() && failure_.empty();
    const bool drives = may_drive && command.direction != CW_OFF && has(driver);
    const Role leader = drives ? driver : voltmeter();
    if (std::exchange(leader_, leader) != leader) leader_is_new_ = false;
    const bool wanted = drives || (may_drive && blind_when_off_.at(leader));
    waiting_ = wanted && (others_may_be_on(leader) || is_isolated());
    const bool may_lead = wanted && !waiting_;
    // A part that is given the battery starts its measurement afresh.
    if (may_lead) tainted_ = false;

    const cw_command for_leader = drives ? power_part_of(command) : sdk::off_command;
    for (const Role role : roles_) {
        const bool leads = role == leader && may_lead;
        cw_command part_command = leads ? for_leader : sdk::off_command;
        if (role == monitor && may_drive) add_monitor_part(command, drives && has_contactor(), part_command);
        const Part& part = parts_.at(role);
        part.device->command(part.channel, part_command, leads || role == monitor ? battery : nullptr);
    }
    ports_[0].commanded_at_s = time_s_;
    if (in_job_) ports_[0].armed_at_s = time_s_;
}

std::vector<const Port*> ComposedDevice::power_ports(uint32_t /*channel*/) {
    std::vector<const Port*> ports;
    for (const Role role : {source, load}) {
        if (has(role)) ports.push_back(&port_of(role));
    }
    return ports;
}

void ComposedDevice::check(uint32_t /*channel*/, const cw_battery& battery) const {
    for (const Role role : roles_) parts_.at(role).device->check(parts_.at(role).channel, battery);
}

std::shared_ptr<const ActionResult> ComposedDevice::act(uint32_t /*channel*/, const std::string& action,
                                                        const Settings& settings, double unix_s) {
    if (in_job_) throw Refusal("channel-busy", name_, "/1 is busy with a job.");
    const auto knows = [&](Role role) {
        const std::vector<Plugin>& actions = parts_.at(role).device->driver().actions;
        return std::ranges::find(actions, action, &Plugin::name) != actions.end();
    };
    const auto found = std::ranges::find_if(roles_, knows);
    const Part& part = parts_.at(found != roles_.end() ? *found : roles_.front());
    return part.device->act(part.channel, action, settings, unix_s);
}

}  // namespace cellwright::engine
