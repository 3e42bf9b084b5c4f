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
    client::Client core = options.connect();
    v1::ListChannelsRequest request;
    request.set_channel(printable(options.channel));
    const v1::ListChannelsResponse list = core.call(&Stub::ListChannels, request);
    const v1::GetNodeResponse node = core.call(&Stub::GetNode, {});
    if (!options.json) {
        const auto [table, remarks] = overview(node, list);
        std::cout << join(table, "\n") << (remarks.empty() ? "" : "\n\n") << join(remarks, "\n") << '\n';
        return 0;
    }
    Json json = to_json(list);
    // A reading's fields stand directly in the channel, and are null while it is offline.
    const Json blank = to_json(v1::Reading());
    for (Json& channel : json["channels"]) {
        const Json reading = channel["reading"];
        channel.erase("reading");
        for (const auto& field : blank.items())
            channel[field.key()] = reading.is_null() ? Json() : reading[field.key()];
    }
    json["node"] = to_json(node);
    print_json(json);
    return 0;
}

}  // namespace

void add_status(Commands& commands) {
    auto [command, options] = commands.add("status", "Show the channels once", status);
    command.add_option("channel", options.channel, "Only this one")->type_name("DEVICE/N");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
