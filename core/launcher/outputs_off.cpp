#include "core/launcher/outputs_off.hpp"

#include "core/isolation/catalogs.hpp"
#include "core/launcher/direct_access.hpp"

namespace cellwright::launcher {
namespace {

bool is_seen_off(engine::Device& device) {
    bool off = device.port(0).revision > 0;
    for (size_t channel = 0; channel < device.port_count(); ++channel) off = off && !device.port(channel).may_be_on();
    return off;
}

}  // namespace

std::vector<OffResult> switch_outputs_off(const Config& config, double longest_s) {
    const engine::Catalog catalog = isolation::full_catalog(config);
    std::vector<OffResult> results;
    std::vector<OpenDevice> devices;
    for (const DeviceConfig& device : config.devices) {
        try {
            // A driver that reads a file has no output.
            if (device.port.empty() || catalog.driver(device.driver)->driver.baud == 0) continue;
            devices.push_back(open_device(catalog, config, device, links::SerialLink::Lock::ignored));
        } catch (const Refusal& refusal) {
            results.push_back({device.name, false, refusal.what()});
        }
    }
    poll_until(devices, longest_s, [](engine::DrivenDevice& device) {
        for (uint32_t channel = 0; channel < device.port_count(); ++channel)
            device.command(channel, sdk::off_command, nullptr);
        return is_seen_off(device);
    });
    for (const OpenDevice& device : devices) {
        const bool off = is_seen_off(*device);
        std::string cause = device->failure();
        if (cause.empty())
            cause = device->port(0).revision > 0 ? "It was told, but has not confirmed it." : "It does not answer.";
        results.push_back({device->name(), off,
                           off ? "The output is off." : cause + " Its output may be on: switch it off by hand."});
    }
    return results;
}

}  // namespace cellwright::launcher
