#include "core/daemon/devices.hpp"

#include "core/bench/virtual_link.hpp"
#include "core/config/device_setup.hpp"
#include "core/engine/devices/composed_device.hpp"
#include "core/links/links.hpp"
#include "sim/instruments/makers.hpp"
#include "sim/instruments/workbench.hpp"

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

/// The simulated devices of a composed channel, in the order of `composed_roles`.
std::vector<ParsedDevice*> simulated_parts(const DeviceConfig& composed, std::vector<ParsedDevice>& devices) {
    std::vector<ParsedDevice*> parts;
    for (const std::string& role : engine::composed_roles) {
        if (!composed.settings.contains(role)) continue;
        const std::string name(split(composed.settings.at(role), '/').front());
        const auto part = std::ranges::find(devices, name, &DeviceConfig::name);
        if (part != devices.end() && part->simulation) parts.push_back(&*part);
    }
    return parts;
}

/// The simulated parts of a composed device are all on the battery of the one that names a battery.
void share_battery(const DeviceConfig& composed, const std::vector<ParsedDevice*>& parts) {
    const auto has_battery = [](const ParsedDevice* part) { return part->places.contains("battery"); };
    if (parts.size() < 2) return;
    if (std::ranges::count_if(parts, has_battery) != 1)
        throw Refusal("bad-config", "exactly one of the simulated parts of ", composed.name, " must name the battery.");
    const sim::DeviceSetup first = (*std::ranges::find_if(parts, has_battery))->simulation.value_or(sim::DeviceSetup{});
    sim::check_setup(first);
    const auto bench = std::make_shared<sim::Workbench>(first.pack);
    for (ParsedDevice* part : parts) {
        sim::DeviceSetup own = part->simulation.value_or(first);
        own.pack = first.pack;
        own.bench = bench;
        part->simulation = own;
    }
}

void add_driven(engine::Engine& engine, const engine::Catalog& catalog, const Config& config,
                const ParsedDevice& device, VirtualDevices& virtuals) {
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
            return links::link_to(device.port, *driver);
        });
    }
    blaming(device, "driver", [&] {
        engine.add_device(device.name, driver->name, links::with_whole_paths(device.settings, *driver, config.folder),
                          std::move(link), device.supply);
    });
}

void add_composed(engine::Engine& engine, const DeviceConfig& device) {
    for (const auto& setting : device.settings) {
        blaming(device, setting.first, [&] {
            if (std::ranges::find(engine::composed_roles, setting.first) != engine::composed_roles.end()) return;
            throw Refusal("bad-config", "there is no such key. ", suggest(setting.first, engine::composed_roles));
        });
    }
    blaming(device, "driver", [&] { engine.compose(device.name, device.settings, device.supply); });
}

}  // namespace

VirtualDevices add_devices(engine::Engine& engine, const engine::Catalog& catalog, const Config& config) {
    for (const SupplyConfig& supply : config.supplies) engine.add_supply(supply.name, supply.power_w);
    std::vector<ParsedDevice> devices = parse_devices(config);
    VirtualDevices virtuals;
    for (const ParsedDevice& device : devices) {
        if (device.is_composed())
            blaming(device, "driver", [&] { share_battery(device, simulated_parts(device, devices)); });
    }
    for (const ParsedDevice& device : devices) {
        if (!device.is_composed()) add_driven(engine, catalog, config, device, virtuals);
    }
    for (const ParsedDevice& device : devices) {
        if (!device.is_composed()) continue;
        add_composed(engine, device);
        std::vector<std::shared_ptr<sim::VirtualDevice>> members;
        for (const ParsedDevice* part : simulated_parts(device, devices)) members.push_back(virtuals.at(part->name));
        if (!members.empty()) virtuals[device.name] = sim::make_group(members);
    }
    return virtuals;
}

}  // namespace cellwright::daemon
