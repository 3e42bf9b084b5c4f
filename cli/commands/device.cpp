#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"

namespace cellwright::cli {
namespace {

struct DeviceOptions : ChannelOptions {
    std::string action;
    std::vector<std::string> settings;
    bool json = false;
};

int show_device(client::Client& core, const DeviceOptions& options) {
    const v1::Channel channel = options.read(core);
    const std::map<std::string, std::string> details(channel.details().begin(), channel.details().end());
    v1::Plugin driver;
    const v1::ListPluginsResponse list = core.call(&Stub::ListPlugins, {});
    for (const v1::Plugin& plugin : list.plugins()) {
        if (plugin.kind() == v1::PLUGIN_KIND_DRIVER && plugin.name() == channel.driver()) driver = plugin;
    }
    if (options.json) {
        print_json({{"channel", channel.name()},
                    {"driver", channel.driver()},
                    {"obstacle", channel.obstacle()},
                    {"details", details},
                    {"actions", to_json(driver)["actions"]}});
        return 0;
    }
    std::vector<Row> rows{{"driver", channel.driver()}};
    for (const auto& [name, text] : details) rows.push_back({name, text});
    std::cout << join(aligned(rows), "\n") << '\n';
    if (!channel.obstacle().empty()) std::cout << '\n' << channel.obstacle() << '\n';
    if (driver.actions().empty()) return 0;
    rows = {{"ACTION", ""}};
    for (const v1::Action& action : driver.actions()) rows.push_back({action.name(), action.summary()});
    std::cout << '\n'
              << join(aligned(rows), "\n") << "\n\n\"cellwright plugins " << driver.name()
              << "\" lists their parameters.\n";
    return 0;
}

int device(const DeviceOptions& options) {
    client::Client core = options.connect();
    if (options.action.empty()) return show_device(core, options);
    auto request = options.request<v1::RunActionRequest>();
    request.set_action(printable(options.action));
    for (const auto& [key, value] : parse_pairs(options.settings)) (*request.mutable_parameters())[key] = value;
    const v1::RunActionResponse response = core.call(&Stub::RunAction, request);
    if (options.json) print_json(to_json(response));
    if (!options.json) std::cout << response.message() << '\n';
    return 0;
}

}  // namespace

void add_device(Commands& commands) {
    auto [command, options] = commands.add("device", "Show a device's inner values, or run one of its actions", device);
    options.add_to(command);
    command.add_option("action", options.action, "Such as beep, display or plan");
    command.add_option("settings", options.settings, "The action's parameters")->type_name("KEY=VALUE");
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
