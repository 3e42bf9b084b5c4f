#include "core/daemon/devices.hpp"

#include "core/bench/virtual_link.hpp"
#include "core/engine/devices/serial_link.hpp"

namespace cellwright::daemon {
namespace {

/// Runs `work`, and blames a key of the device for its Refusal.
template <typename Work>
auto blaming(const DeviceConfig& device, const std::string& key, const Work& work) {
    try {
        return work();
    } catch (const Refusal& refusal) {
        throw Refusal("bad-config", device.places.at(device.places.contains(key) ? key : "driver"), ": ",
                      refusal.what());
    }
}

void check_keys(const DeviceConfig& device, const engine::Plugin& driver) {
    std::vector<std::string> own;
    own.reserve(driver.parameters.size());
    for (const cw_parameter& parameter : driver.parameters) own.emplace_back(parameter.name);
    for (const auto& setting : device.settings) {
        blaming(device, setting.first, [&] {
            if (std::ranges::find(own, setting.first) != own.end()) return engine::Values(driver, {setting});
            std::vector<std::string> all = common_device_keys();
            if (std::ranges::find(all, setting.first) != all.end()) {
                throw Refusal("bad-config", "this key is for a simulated device, which has no port.");
            }
            all.insert(all.end(), own.begin(), own.end());
            throw Refusal("bad-config", "there is no such key. ", suggest(setting.first, all));
        });
    }
}

}  // namespace

VirtualDevices add_devices(engine::Engine& engine, const engine::Catalog& catalog, const Config& config) {
    for (const SupplyConfig& supply : config.supplies) engine.add_supply(supply.name, supply.power_w);
    VirtualDevices virtuals;
    for (const DeviceConfig& device : config.devices) {
        const engine::PluginPointer driver = blaming(device, "driver", [&] { return catalog.driver(device.driver); });
        check_keys(device, *driver);
        std::unique_ptr<engine::Link> link;
        if (device.simulation) {
            const bool has_battery = device.places.contains("battery");
            virtuals[device.name] = blaming(device, has_battery ? "soc" : "driver", [&] {
                return sim::make_virtual_device(driver->name, *device.simulation, config.period_s);
            });
            link = std::make_unique<bench::VirtualLink>(virtuals[device.name]);
        } else {
            link = blaming(device, "port", [&] {
                if (device.port.find('*') != std::string::npos && !device.settings.contains("identity"))
                    throw Refusal("bad-config",
                                  "a pattern needs the device's identity, or any device might be taken for it.");
                return std::make_unique<engine::SerialLink>(device.port, driver->driver.baud);
            });
        }
        blaming(device, "driver",
                [&] { engine.add_device(device.name, driver->name, device.settings, std::move(link), device.supply); });
    }
    return virtuals;
}

}  // namespace cellwright::daemon
