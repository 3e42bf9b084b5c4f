#include "core/tools/discovery.hpp"

#include <future>
#include "battery/encoding.hpp"
#include "core/launcher/direct_access.hpp"
#include "core/tools/port_checks.hpp"
#include "platform/os/address.hpp"
#include "proto/client/json.hpp"

namespace cellwright::tools {
namespace {

struct Discovery {
    std::string port;
    std::string driver;  // Empty if nothing usable is there.
    std::string model;
    std::string message;
    std::map<std::string, std::string> settings;
    uint32_t capabilities = 0;
};

std::vector<std::string> likely_drivers(const std::string& port) {
    if (parse_tcp_address(port)) return {"scpi", "riden"};
    std::error_code absent;
    if (!std::filesystem::is_character_file(port, absent)) return {"probe"};
    // A Korad's question has no line end, so it comes after that of the instruments which wait for one.
    return {"riden", "scpi", "korad", "ebc", "bms", "pack-charger", "single-cell", "storage-station", "supply-charger"};
}

Discovery identify(const engine::Catalog& catalog, const std::string& port, const std::string& profiles) {
    if (const std::string trouble = port_trouble(port); !trouble.empty()) return {.port = port, .message = trouble};
    for (const std::string& driver : likely_drivers(port)) {
        DeviceConfig config{.name = "found", .driver = driver, .port = port};
        if (driver == "scpi" && !profiles.empty()) config.settings["profiles"] = profiles;
        const std::array devices{launcher::open_device(catalog, {}, config)};
        engine::DrivenDevice& device = *devices.front();
        const double longest_s = driver == "scpi" ? 6 : 3.2;
        launcher::poll_until(devices, longest_s, [](engine::DrivenDevice& each) {
            return each.port(0).revision > 0 || !each.failure().empty();
        });
        std::map<std::string, std::string> details = device.port(0).details;
        const std::string version = details["version"];
        std::erase_if(details, [](const auto& each) { return each.first != "identity" && each.first != "baud"; });
        if (device.port(0).revision > 0)
            return {port, driver, launcher::model_of(device), version, details, device.port(0).about.capabilities};
        const bool is_final =
            device.failure_code() == "unknown-model" || device.failure().starts_with("Cannot") || driver == "probe";
        if (is_final && !device.failure().empty()) return {.port = port, .message = device.failure()};
    }
    return {.port = port,
            .message = "Nothing that Cellwright knows answers. Check its power, cable and interface setting."};
}

/// A folder of 1-Wire devices stands for its thermometers.
std::vector<std::string> expanded(const std::vector<std::string>& ports) {
    std::vector<std::string> all;
    for (const std::string& port : ports) {
        const std::vector<std::string> probes = paths_in(port, "28-");
        all.insert(all.end(), probes.begin(), probes.end());
        const std::string whole = parse_tcp_address(port) ? port : std::filesystem::absolute(port).string();
        if (probes.empty() && std::ranges::find(all, whole) == all.end()) all.push_back(whole);
    }
    return all;
}

std::string name_for(uint32_t capabilities) {
    if ((capabilities & CW_CAN_SWITCH) != 0) return "bms";
    if ((capabilities & CW_CAN_EXPIRE) != 0) return "charger";
    if ((capabilities & CW_CAN_CHARGE) != 0) return (capabilities & CW_CAN_DISCHARGE) != 0 ? "tester" : "psu";
    return (capabilities & CW_CAN_DISCHARGE) != 0 ? "load" : "probe";
}

std::string configuration_of(const Discovery& found, const std::string& name, const std::string& profiles) {
    // A JSON string is a TOML string too.
    const auto line = [](const char* key, const std::string& text) {
        return concat(key, " = ", client::Json(printable(text)).dump(), '\n');
    };
    std::string text = concat("# ", found.model, found.message.empty() ? "" : ": " + found.message, "\n[[device]]\n",
                              line("name", name), line("driver", found.driver), line("port", steady_name(found.port)));
    for (const auto& [key, value] : found.settings) text += line(key.c_str(), value);
    if (found.driver == "scpi" && !profiles.empty()) text += line("profiles", std::filesystem::absolute(profiles));
    return text;
}

}  // namespace

v1::DiscoverDevicesResponse discover(const engine::Catalog& catalog, const std::vector<std::string>& ports,
                                     const std::string& profiles) {
    if (ports.empty()) {
        const std::vector<std::string> present = paths_in("/dev/serial/by-id", "");
        throw Refusal(
            "bad-arguments", "Name the ports or addresses to ask, since questions may disturb other equipment. ",
            present.empty() ? "This machine has no USB serial port now." : "This machine has: " + join(present));
    }
    std::vector<std::future<Discovery>> searches;
    for (const std::string& port : expanded(ports))
        searches.push_back(std::async(std::launch::async, identify, std::cref(catalog), port, profiles));
    v1::DiscoverDevicesResponse response;
    std::map<std::string, int> counts;
    for (std::future<Discovery>& search : searches) {
        const Discovery found = search.get();
        v1::DiscoveredDevice& entry = *response.add_ports();
        entry.set_port(printable(found.port));
        entry.set_message(printable(found.message));
        if (found.driver.empty()) continue;
        const std::string kind = name_for(found.capabilities);
        const std::string name = ++counts[kind] > 1 ? concat(kind, counts[kind]) : kind;
        entry.set_found(true);
        entry.set_driver(found.driver);
        entry.set_model(found.model);
        entry.set_configuration(configuration_of(found, name, profiles));
    }
    return response;
}

}  // namespace cellwright::tools
