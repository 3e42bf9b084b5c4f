#include "core/tools/doctor.hpp"

#include "battery/encoding.hpp"
#include "battery/quantity.hpp"
#include "core/config/device_setup.hpp"
#include "core/engine/devices/composed_device.hpp"
#include "core/isolation/catalogs.hpp"
#include "core/launcher/direct_access.hpp"
#include "core/tools/port_checks.hpp"

namespace cellwright::tools {
namespace {

/// Looks, and changes nothing.
class Doctor {
public:
    void check_port(const std::string& subject, const std::string& port) {
        const std::string trouble = port_trouble(port);
        if (!trouble.empty()) return add(subject, "problem", subject == port ? trouble : concat(port, ": ", trouble));
        if (steady_name(port) != port)
            add(subject, "advice", concat("Another device may get the name ", port, ". Use ", steady_name(port), "."));
        if (port == "/dev/ttyAMA0")
            add(subject, "advice", "On a Raspberry Pi 3 or 4 this port is Bluetooth's. The pins are /dev/serial0.");
        if (subject == port)
            add(subject, "ok", "It is there, allowed and free. \"cellwright discover\" asks what is on it.");
    }

    void check_machine() {
        if (is_running("ModemManager")) {
            add("machine", "advice",
                "ModemManager runs, and sends commands to new serial ports. Unless you have a modem, run "
                "\"sudo systemctl disable --now ModemManager\".");
        }
        std::error_code absent;
        if (std::filesystem::exists("/sys/module/pn533_usb", absent)) {
            add("machine", "advice",
                "The kernel's pn533_usb has taken an NFC reader, so pcscd cannot. Put \"blacklist pn533_usb\" in "
                "/etc/modprobe.d/cellwright.conf, and restart.");
        }
    }

    void check_devices(const Config& config) {
        constexpr double longest_s = 8;
        const engine::Catalog catalog = isolation::full_catalog(config);
        std::vector<launcher::OpenDevice> devices;
        for (const ParsedDevice& device : parse_devices(config)) {
            if (device.simulation) add(device.name, "ok", "It is simulated, since it has no port.");
            if (device.port.empty()) continue;
            const size_t problems = problems_;
            check_port(device.name, device.port);
            try {
                if (problems_ == problems) devices.push_back(launcher::open_device(catalog, config, device));
            } catch (const Refusal& refusal) {
                add(device.name, "problem", refusal.what());
            }
        }
        launcher::poll_until(devices, longest_s, launcher::has_answered_or_failed);
        for (const launcher::OpenDevice& device : devices) {
            for (size_t channel = 0; channel < device->port_count(); ++channel) check_channel(*device, channel);
        }
        for (const DeviceConfig& device : config.devices) {
            if (device.driver == engine::composed_driver) check_composed(device, config);
        }
    }

    /// Its ports are the core's, so the core is asked.
    void check_core(const access::Directory& directory) try {
        const v1::ListChannelsResponse status = directory.own_core().core.call(&client::Client::Stub::ListChannels, {});
        add("core", "ok", "It runs, and has the ports. End it for the checks of the wiring.");
        for (const v1::Channel& channel : status.channels()) {
            const std::string trouble = channel.has_fault() ? channel.fault().message() : channel.obstacle();
            add(channel.name(), trouble.empty() ? "ok" : "problem", trouble.empty() ? "It is online." : trouble);
            add_cautions(channel.name(), channel.details());
        }
    } catch (const client::CallError& error) {
        add("core", "problem",
            concat("It seems to run, but does not answer. \"cellwright safe-off\" switches its outputs off. ",
                   error.what()));
    }

    void check_rack(const Config& config, const access::Directory& directory) {
        const client::Rack rack = directory.rack();
        for (const client::NodeView& view : rack.is_lone() ? std::vector<client::NodeView>() : rack.look({}))
            add(view.name, view.node ? "ok" : "problem", view.node ? "Its core answers." : view.trouble);
        try {
            if (config.has_logger()) return;
            directory.logger().call(&client::HistoryClient::Stub::GetLogger, {});
            add("logger", "ok", "It answers.");
        } catch (const client::CallError& error) {
            add("logger", "problem", error.what());
        }
    }

    [[nodiscard]] v1::RunChecksResponse findings() const {
        v1::RunChecksResponse all = findings_;
        all.set_healthy(problems_ == 0);
        return all;
    }

    void add(const std::string& subject, const std::string& verdict, const std::string& message) {
        v1::Check& check = *findings_.add_checks();
        check.set_subject(printable(subject));
        check.set_verdict(verdict);
        check.set_message(printable(message));
        if (verdict == "problem") ++problems_;
    }

private:
    /// A composed channel has its parts' details under longer keys.
    void add_cautions(const std::string& name, const auto& details) {
        for (const auto& detail : details) {
            if (detail.first.ends_with("caution")) add(name, "advice", detail.second);
        }
    }

    void check_channel(engine::Device& device, size_t channel) {
        const engine::Port& port = device.port(channel);
        const engine::Reading& reading = port.reading;
        const std::string name = concat(device.name(), "/", channel + 1);
        if (!is_known(reading.time_s)) {
            return add(
                name, "problem",
                device.failure().empty() ? "It does not answer. Check its power, cable and driver." : device.failure());
        }
        const bool drives = (port.about.capabilities & (CW_CAN_CHARGE | CW_CAN_DISCHARGE)) != 0;
        const bool sees = drives ? !reading.blind : !reading.cell_v.empty();
        add(name, "ok",
            concat(launcher::model_of(device), " answers", sees ? ", and reads " + volts(reading.voltage_v) : "",
                   is_known(reading.temperature_c) ? ". Its probe has " + degrees(reading.temperature_c) : "", "."));
        if (sees) voltages_v_[name] = reading.voltage_v;
        if (!drives) return;
        add_cautions(name, port.details);
        if (!sdk::can(port.about, CW_CAN_EXPIRE) && !reading.off) {
            add(name, "problem", "Its output is on, and no core watches it. \"cellwright safe-off\" switches it off.");
        } else if (reading.blind) {
            add(name, "advice",
                "It reads nothing while it is off, so check the battery's polarity with a meter. A job first measures "
                "at no current.");
        } else if (reading.voltage_v < -faults::reverse.threshold) {
            add(name, "problem", "The battery is reversed. Unplug it now.");
        } else if (reading.voltage_v < faults::disconnect.threshold) {
            add(name, "advice",
                concat("It sees no battery. If one is connected, check its polarity and the fuse",
                       device.driver().name == "riden" ? ", and that its plus is on the green terminal." : "."));
        }
    }

    void check_composed(const DeviceConfig& composed, const Config& config) {
        std::map<std::string, double> seen_v;
        for (const auto& [role, part] : composed.settings) {
            if (std::ranges::find(config.devices, split(part, '/').front(), &DeviceConfig::name) ==
                config.devices.end())
                add(composed.name, "problem", concat("Its ", role, " ", quote(part), " is no [[device]]."));
            const auto found = voltages_v_.find(part.find('/') == std::string::npos ? part + "/1" : part);
            if (found != voltages_v_.end() && role != "probe") seen_v[role] = found->second;
        }
        if (seen_v.size() < 2) return;
        const auto [low, high] = std::ranges::minmax_element(seen_v, {}, [](const auto& each) { return each.second; });
        if (engine::is_same_battery(low->second, high->second))
            return add(composed.name, "ok", "Its parts read the same voltage.");
        add(composed.name, "problem",
            concat("Its ", low->first, " reads ", volts(low->second), " and its ", high->first, " ",
                   volts(high->second), ". Check that both are wired to the same battery."));
    }

    v1::RunChecksResponse findings_;
    size_t problems_ = 0;
    std::map<std::string, double> voltages_v_;
};

}  // namespace

v1::RunChecksResponse run_checks(std::vector<std::string> ports, const Config* config, access::Identity identity) {
    Doctor doctor;
    doctor.check_machine();
    if (ports.empty() && config == nullptr) {
        ports = paths_in("/dev/serial/by-id", "");
        doctor.add("machine", "advice",
                   concat(ports.empty() ? "It has no USB serial port now. " : "",
                          "With --config, the devices and their wiring are checked."));
    }
    for (const std::string& port : ports) doctor.check_port(port, port);
    if (config != nullptr) {
        const access::Directory directory(*config, identity);
        core_is_running(*config) ? doctor.check_core(directory) : doctor.check_devices(*config);
        doctor.check_rack(*config, directory);
    }
    return doctor.findings();
}

}  // namespace cellwright::tools
