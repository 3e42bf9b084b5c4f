#include "cli/options.hpp"

namespace cellwright::cli {
namespace {

int confirm_jobs(const ChannelOptions& options) {
    const client::Client core = options.connect();
    const v1::ConfirmJobResponse response =
        core.call(&Stub::ConfirmJob, core.dated(options.request<v1::ConfirmJobRequest>()));
    for (const std::string& run : response.runs()) std::cout << "Confirmed run " << run << ".\n";
    return 0;
}

}  // namespace

void add_confirm(Commands& commands) {
    auto [command, options] =
        commands.add("confirm", "Let a channel's held jobs run on the battery that is there now", confirm_jobs);
    options.add_to(command);
}

}  // namespace cellwright::cli
