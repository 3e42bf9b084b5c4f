#include "core/launcher/direct_access.hpp"

#include <list>
#include <thread>

namespace cellwright::launcher {

OpenDevice open_device(const engine::Catalog& catalog, const Config& config, const DeviceConfig& device,
                       links::SerialLink::Lock lock) {
    const engine::PluginPointer driver = catalog.driver(device.driver);
    return std::make_unique<engine::DrivenDevice>(device.name, driver,
                                                  links::with_whole_paths(device.settings, *driver, config.folder),
                                                  links::link_to(device.port, *driver, lock));
}

void poll_until(std::span<const OpenDevice> devices, double longest_s,
                const std::function<bool(engine::DrivenDevice&)>& is_done) {
    // Far shorter than the core's, so that an instrument is not kept waiting.
    constexpr std::chrono::duration<double> period(0.02);
    std::list<engine::DrivenDevice*> waiting;
    for (const OpenDevice& device : devices) waiting.push_back(device.get());
    const auto began = std::chrono::steady_clock::now();
    for (double time_s = 0; time_s < longest_s;) {
        std::erase_if(waiting, [&](engine::DrivenDevice* device) {
            device->poll(time_s, period.count());
            return is_done(*device);
        });
        if (waiting.empty()) return;
        std::this_thread::sleep_for(period);
        time_s = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    }
}

bool has_answered_or_failed(engine::DrivenDevice& device) {
    return device.port(device.port_count() > 0 ? device.port_count() - 1 : 0).online() || !device.failure().empty();
}

std::string model_of(engine::Device& device) {
    const std::map<std::string, std::string>& details = device.port(0).details;
    return details.contains("model") ? details.at("model") : device.driver().name;
}

}  // namespace cellwright::launcher
