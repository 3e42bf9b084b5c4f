#include "cli/each_channel.hpp"

namespace cellwright::cli {
namespace {

int acknowledge(const ChannelOptions& options) {
    return for_each_channel(options, false, [](const client::Client& core, const std::string& channel) {
        const auto response = core.call(&Stub::AcknowledgeFault, about_channel<v1::AcknowledgeFaultRequest>(channel));
        return ChannelAnswer{
            {response.has_fault() ? "Acknowledged: " + response.fault().message() : "There was no fault."}};
    });
}

}  // namespace

void add_ack(Commands& commands) {
    auto [command, options] =
        commands.add("ack", "Acknowledge a channel's fault, so that it takes jobs again", acknowledge);
    add_channels_to(command, options);
}

}  // namespace cellwright::cli
