#include "core/config/device_setup.hpp"

#include "battery/refusal.hpp"

namespace cellwright {
namespace {

sim::DeviceSetup take_simulation(DeviceConfig& device) {
    sim::DeviceSetup setup;
    for (const std::string& key : sim::setup_keys()) {
        const auto setting = device.settings.extract(key);
        try {
            if (setting) sim::set_option(setup, key, setting.mapped());
        } catch (const Refusal& refusal) {
            std::string_view cause = refusal.what();
            if (cause.starts_with(key + ": ")) cause.remove_prefix(key.size() + 2);
            throw Refusal("bad-config", device.places.at(key), ": ", cause);
        }
    }
    return setup;
}

}  // namespace

std::vector<ParsedDevice> parse_devices(const Config& config) {
    std::vector<ParsedDevice> devices;
    for (const DeviceConfig& device : config.devices) {
        ParsedDevice& parsed = devices.emplace_back();
        static_cast<DeviceConfig&>(parsed) = device;
        if (device.port.empty() && !device.is_composed()) parsed.simulation = take_simulation(parsed);
    }
    return devices;
}

std::vector<std::string> common_device_keys() {
    std::vector<std::string> keys = sim::setup_keys();
    keys.insert(keys.end(), {"name", "driver", "port", "supply"});
    return keys;
}

}  // namespace cellwright
