#include "cli/options.hpp"

namespace cellwright::cli {
namespace {

int acknowledge(const ChannelOptions& options) {
    const auto response =
        options.connect().call(&Stub::AcknowledgeFault, options.request<v1::AcknowledgeFaultRequest>());
    std::cout << (response.has_fault() ? "Acknowledged: " + response.fault().message() : "There was no fault.") << '\n';
    return 0;
}

}  // namespace

void add_ack(Commands& commands) {
    auto [command, options] =
        commands.add("ack", "Acknowledge a channel's fault, so that it takes jobs again", acknowledge);
    options.add_to(command);
}

}  // namespace cellwright::cli
