#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/overview.hpp"

namespace cellwright::cli {
namespace {

struct StatusOptions : Connection {
    std::string channel;
    bool json = false;
};

int status(const StatusOptions& options) {
    client::Rack rack = options.rack();
    if (!rack.is_lone()) rack.set_timeout(std::chrono::seconds(3));
    v1::ListChannelsRequest request;
    request.set_channel(printable(options.channel));
    const std::vector<client::NodeView> views = rack.look(request);
    const int status =
        std::ranges::all_of(views, [](const auto& view) { return view.node.has_value(); }) ? 0 : exit_failed;
    if (!options.json) {
        const auto [table, remarks] = overview(views);
        std::cout << join(table, "\n") << (remarks.empty() ? "" : "\n\n") << join(remarks, "\n") << '\n';
        return status;
    }
    Json json{{"channels", Json::array()}, {"node", nullptr}, {"nodes", Json::array()}};
    for (const client::NodeView& view : views) {
        for (const v1::Channel& channel : view.list.channels()) json["channels"].push_back(to_json(channel));
        const Json node = to_json(view.node);
        if (json["node"].is_null()) json["node"] = node;
        json["nodes"].push_back({{"name", view.name}, {"node", node}, {"trouble", view.trouble}});
    }
    // A reading's fields stand directly in the channel, and are null while it is offline.
    const Json blank = to_json(v1::Reading());
    for (Json& channel : json["channels"]) {
        const Json reading = channel["reading"];
        channel.erase("reading");
        for (const auto& field : blank.items())
            channel[field.key()] = reading.is_null() ? Json() : reading[field.key()];
    }
    print_json(json);
    return status;
}

}  // namespace

void add_status(Commands& commands) {
    auto [command, options] = commands.add("status", "Show the channels once", status);
    command.add_option("channel", options.channel, "Only this one")->type_name("[NODE/]DEVICE/N");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
