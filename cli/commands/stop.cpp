#include "cli/options.hpp"

namespace cellwright::cli {
namespace {

struct StopOptions : ChannelOptions {
    std::string run;
    bool all = false;
};

int stop(const StopOptions& options) {
    if (options.channel.empty() && !options.all) throw Refusal("bad-arguments", "Name a channel to stop, or --all.");
    auto request = options.request<v1::StopJobRequest>();
    request.set_run(printable(options.run));

    const v1::StopJobResponse response =
        options.all ? options.rack().stop_all() : options.connect().call(&Stub::StopJob, request);
    for (const std::string& run : response.runs()) std::cout << "Stopped run " << run << ".\n";
    for (const std::string& name : response.stopped_devices())
        std::cout << "Stopped what " << name << " did by itself.\n";
    if (!response.warnings().empty())
        throw std::runtime_error(join({response.warnings().begin(), response.warnings().end()}, " "));
    if (response.runs().empty() && response.stopped_devices().empty()) std::cout << "Nothing was running.\n";
    return 0;
}

}  // namespace

void add_stop(Commands& commands) {
    auto [command, options] = commands.add("stop", "End a channel's job and cancel those that wait", stop);
    options.add_to(command);
    command.get_option("channel")->required(false);
    command.add_flag("--all", options.all, "Every channel of every node. It names those that it cannot reach");
    command.add_option("--run", options.run, "Only this run")->type_name("RUN");
}

}  // namespace cellwright::cli
