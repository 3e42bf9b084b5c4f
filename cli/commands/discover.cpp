#include "cli/json.hpp"
#include "cli/options.hpp"
#include "core/tools/discovery.hpp"

namespace cellwright::cli {
namespace {

struct DiscoverOptions {
    std::vector<std::string> ports;
    std::string profiles;
    bool json = false;
};

int discover(const DiscoverOptions& options) {
    const v1::DiscoverDevicesResponse found =
        tools::discover(isolation::full_catalog(), options.ports, options.profiles);
    if (options.json) print_json(to_json(found));
    for (const v1::DiscoveredDevice& device : found.ports()) {
        if (options.json) break;
        if (device.found()) std::cout << device.configuration() << '\n';
        if (!device.found()) std::cerr << device.port() << ": " << device.message() << '\n';
    }
    return std::ranges::all_of(found.ports(), &v1::DiscoveredDevice::found) ? 0 : exit_failed;
}

}  // namespace

void add_discover(Commands& commands) {
    auto [command, options] =
        commands.add("discover", "Ask what is on these ports, changing nothing, and print its configuration", discover);
    command.add_option("ports", options.ports, "Serial ports, tcp://HOST:PORT, or /sys/bus/w1/devices")
        ->type_name("PORT");
    command.add_option("--profiles", options.profiles, "SCPI profiles of your own")->type_name("PATH");
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
