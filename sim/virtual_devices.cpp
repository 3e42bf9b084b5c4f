// Which virtual device stands behind each driver.

#include "battery/refusal.hpp"
#include "sim/boards/direct_devices.hpp"
#include "sim/boards/pack_charger.hpp"
#include "sim/ideal/ideal_device.hpp"
#include "sim/instruments/makers.hpp"
#include "sim/instruments/workbench.hpp"

namespace cellwright::sim {
namespace {

using Make = std::function<std::unique_ptr<VirtualDevice>(const DeviceSetup& setup, double period_s)>;

struct DeviceKind {
    std::string name;
    std::string driver;
    int most_channels;
    std::vector<std::string> keys;  // Beyond those of the battery.
    Make make;
    std::string roles;  // That it can have in a composed channel, the likelier first.
};

template <typename Device>
std::unique_ptr<VirtualDevice> make_device(const DeviceSetup& setup, [[maybe_unused]] double period_s) {
    if constexpr (std::is_constructible_v<Device, DeviceSetup>) {
        return std::make_unique<Device>(setup);
    } else {
        return std::make_unique<Device>(setup, period_s);
    }
}

/// A driver's name stands for the first of its devices.
std::vector<DeviceKind> make_kinds() {
    std::vector<DeviceKind> kinds{
        {"sim",
         "sim",
         100000,
         {"noise", "taps", "probe", "discharge", "pulse_timing", "voltage_regulation", "own_limits", "tap_lag",
          "frozen_taps", "probe_after", "bleed"},
         make_device<IdealDevice>},
        {"pack-charger",
         "pack-charger",
         wire::most_modules,
         {"calibrated", "input", "taps", "probe"},
         make_device<VirtualPackCharger>},
        {"single-cell", "single-cell", 1, {"calibrated", "input"}, make_device<VirtualSingleCell>},
        {"storage-station", "storage-station", 1, {"calibrated", "probe"}, make_device<VirtualStation>},
        {"supply-charger", "supply-charger", 1, {"calibrated", "taps", "probe"}, make_device<VirtualSupplyCharger>},
    };
    const auto add = [&](const std::string& name, const char* driver, decltype(&make_riden) make, const char* roles,
                         int channels = 1, const std::vector<std::string>& keys = {}) {
        const auto maker = [make, name](const DeviceSetup& setup, double /*period_s*/) { return make(setup, name); };
        kinds.push_back({name, driver, channels, keys, maker, roles});
    };
    for (const char* name : {"rd6006", "rd6006p", "rk6006", "rd6012", "rd6012p", "rd6018", "rd6024", "rd6030"})
        add(name, "riden", make_riden, "source", 1, {"input", "probe"});
    add("dps5005", "riden", make_riden, "source", 1, {"input"});
    for (const char* name : {"ka3005p", "ps3005d"}) add(name, "korad", make_korad, "source");
    for (const char* name : {"dp800", "dp800-rs232"}) add(name, "scpi", make_scpi, "source", 3);
    add("spd3303x", "scpi", make_scpi, "source", 2);
    for (const char* name : {"dl3021", "sdl1000x"}) add(name, "scpi", make_scpi, "load");
    for (const char* name : {"keithley-2400", "keithley-2450"}) add(name, "scpi", make_scpi, "source load");
    add("ebc-a20", "ebc", make_ebc, "source load");
    add("ds18b20", "probe", make_probe, "probe");
    add("monitor", "sim", make_monitor, "monitor");
    add("stage", "sim", make_stage, "source load");
    add("bms", "bms", make_bms, "monitor", 1, {"calibrated", "heater"});
    return kinds;
}

const std::vector<DeviceKind>& device_kinds() {
    static const std::vector<DeviceKind> kinds = make_kinds();
    return kinds;
}

const DeviceKind& kind_of(const std::string& name, const std::string& instrument) {
    const auto find = [](const std::string& wanted) -> const DeviceKind& {
        const auto kind = std::ranges::find_if(device_kinds(), [plain = lower(trim(wanted))](const DeviceKind& each) {
            return each.name == plain || each.driver == plain;
        });
        if (kind != device_kinds().end()) return *kind;
        throw Refusal("unknown-driver", "There is no simulated driver or model ", quote(wanted), ". ",
                      suggest(wanted, virtual_device_names()));
    };
    const DeviceKind& kind = find(instrument.empty() ? name : instrument);
    if (kind.driver != find(name).driver)
        throw Refusal("bad-setup", "A ", kind.name, " needs the driver ", kind.driver, ", not ", name, ".");
    return kind;
}

bool has_key(const DeviceKind& kind, const std::string& key) {
    static const std::set<std::string> common{"battery", "soc",  "ambient",  "age",
                                              "leads",   "seed", "channels", "instrument"};
    return common.contains(key) || std::ranges::find(kind.keys, key) != kind.keys.end();
}

}  // namespace

std::vector<std::string> virtual_device_names() {
    std::vector<std::string> names;
    for (const DeviceKind& kind : device_kinds()) {
        if (kind.driver != kind.name && std::ranges::find(names, kind.driver) == names.end())
            names.push_back(kind.driver);
        names.push_back(kind.name);
    }
    return names;
}

std::unique_ptr<VirtualDevice> make_virtual_device(const std::string& name, const DeviceSetup& setup, double period_s) {
    const DeviceKind& kind = kind_of(name, setup.instrument);
    check_setup(setup);
    std::vector<std::string> keys = setup_keys();
    std::erase_if(keys, [&](const std::string& key) { return !has_key(kind, key); });
    for (const std::string& key : setup.given) {
        if (!has_key(kind, key))
            throw Refusal("bad-setup", "A simulated ", name, " has no setting ", key, ". It has: ", join(keys), ".");
    }
    if (setup.channels > kind.most_channels)
        throw Refusal("bad-setup", "channels: a ", name, " has at most ", kind.most_channels, ".");
    if (setup.bench && kind.roles.empty())
        throw Refusal("bad-setup", "A simulated ", name, " cannot share its battery with other devices.");
    return kind.make(setup, period_s);
}

VirtualParts make_virtual_parts(const std::string& names, DeviceSetup setup, double period_s) {
    if (names.find('+') == std::string::npos) {
        const std::shared_ptr<VirtualDevice> device = make_virtual_device(names, setup, period_s);
        const std::string& driver = kind_of(names, setup.instrument).driver;
        return {{{driver, "", device}}, device};
    }
    check_setup(setup);
    setup.bench = std::make_shared<Workbench>(setup.pack);
    std::set<std::string> unused = setup.given;
    VirtualParts made;
    std::vector<std::shared_ptr<VirtualDevice>> members;
    for (const std::string_view name : split(names, '+')) {
        const DeviceKind& kind = kind_of(std::string(name), setup.instrument);
        DeviceSetup own = setup;
        std::erase_if(own.given, [&](const std::string& key) { return !has_key(kind, key); });
        for (const std::string& key : own.given) unused.erase(key);
        members.push_back(make_virtual_device(kind.name, own, period_s));
        std::vector<std::string_view> roles = split(kind.roles, ' ');
        for (const VirtualPart& part : made.parts) std::erase(roles, part.role);
        if (roles.empty())
            throw Refusal("bad-setup", "A channel has one source, load, monitor and probe at most: ", kind.name,
                          " is one too many.");
        made.parts.push_back({kind.driver, std::string(roles.front()), members.back()});
    }
    if (!unused.empty()) throw Refusal("bad-setup", "None of these devices has the setting ", *unused.begin(), ".");
    made.whole = make_group(std::move(members));
    return made;
}

}  // namespace cellwright::sim
