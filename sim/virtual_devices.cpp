// Which virtual device stands behind each driver.

#include "battery/refusal.hpp"
#include "sim/boards/direct_devices.hpp"
#include "sim/boards/pack_charger.hpp"
#include "sim/ideal/ideal_device.hpp"

namespace cellwright::sim {
namespace {

struct DeviceKind {
    std::string driver;
    int most_channels;
    std::vector<std::string> keys;  // Beyond those of the battery.
    std::unique_ptr<VirtualDevice> (*make)(const DeviceSetup& setup, double period_s);
};

template <typename Device>
std::unique_ptr<VirtualDevice> make_device(const DeviceSetup& setup, [[maybe_unused]] double period_s) {
    if constexpr (std::is_constructible_v<Device, DeviceSetup>) {
        return std::make_unique<Device>(setup);
    } else {
        return std::make_unique<Device>(setup, period_s);
    }
}

const std::vector<DeviceKind>& device_kinds() {
    static const std::vector<DeviceKind> kinds{
        {"sim",
         100000,
         {"noise", "taps", "probe", "discharge", "pulse_timing", "voltage_regulation", "own_limits"},
         make_device<IdealDevice>},
        {"pack-charger", wire::most_modules, {"calibrated", "input", "taps", "probe"}, make_device<VirtualPackCharger>},
        {"single-cell", 1, {"calibrated", "input"}, make_device<VirtualSingleCell>},
        {"storage-station", 1, {"calibrated", "probe"}, make_device<VirtualStation>},
    };
    return kinds;
}

}  // namespace

std::vector<std::string> virtual_device_names() {
    std::vector<std::string> names;
    for (const DeviceKind& kind : device_kinds()) names.push_back(kind.driver);
    return names;
}

std::unique_ptr<VirtualDevice> make_virtual_device(const std::string& driver, const DeviceSetup& setup,
                                                   double period_s) {
    const auto kind = std::ranges::find(device_kinds(), driver, &DeviceKind::driver);
    if (kind == device_kinds().end()) {
        throw Refusal("unknown-driver", "There is no simulated device for the driver ", quote(driver), ". ",
                      suggest(driver, virtual_device_names()));
    }
    check_setup(setup);
    std::vector<std::string> keys{"battery", "soc", "ambient", "age", "leads", "seed", "channels"};
    keys.insert(keys.end(), kind->keys.begin(), kind->keys.end());
    for (const std::string& key : setup.given) {
        if (std::ranges::find(keys, key) == keys.end())
            throw Refusal("bad-setup", "A simulated ", driver, " has no setting ", key, ". It has: ", join(keys), ".");
    }
    if (setup.channels > kind->most_channels)
        throw Refusal("bad-setup", "channels: a ", driver, " has at most ", kind->most_channels, ".");
    return kind->make(setup, period_s);
}

}  // namespace cellwright::sim
