#include "cli/each_channel.hpp"

namespace cellwright::cli {
namespace {

struct StopOptions : ChannelOptions {
    std::string run;
    bool all = false;
};

ChannelAnswer answer_to_stop(const v1::StopJobResponse& response) {
    ChannelAnswer answer{.failure = join({response.warnings().begin(), response.warnings().end()}, " ")};
    for (const std::string& run : response.runs()) answer.lines.push_back(concat("Stopped run ", run, "."));
    for (const std::string& name : response.stopped_devices())
        answer.lines.push_back(concat("Stopped what ", name, " did by itself."));
    if (answer.lines.empty() && answer.failure.empty()) answer.lines = {"Nothing was running."};
    return answer;
}

int stop(const StopOptions& options) {
    if (options.all) {
        const ChannelAnswer answer = answer_to_stop(options.rack().stop_all());
        for (const std::string& line : answer.lines) std::cout << line << '\n';
        if (!answer.failure.empty()) throw std::runtime_error(answer.failure);
        return 0;
    }
    if (options.channel.empty()) throw Refusal("bad-arguments", "Name a channel to stop, or --all.");
    return for_each_channel(options, false, [&](const client::Client& core, const std::string& channel) {
        auto request = about_channel<v1::StopJobRequest>(channel);
        request.set_run(printable(options.run));
        return answer_to_stop(core.call(&Stub::StopJob, request));
    });
}

}  // namespace

void add_stop(Commands& commands) {
    auto [command, options] = commands.add("stop", "End a channel's job and cancel those that wait", stop);
    add_channels_to(command, options);
    command.get_option("channel")->required(false);
    command.add_flag("--all", options.all, "Every channel of every node. It names those that it cannot reach");
    command.add_option("--run", options.run, "Only this run")->type_name("RUN");
}

}  // namespace cellwright::cli
