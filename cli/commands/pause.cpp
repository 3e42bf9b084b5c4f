#include "cli/each_channel.hpp"

namespace cellwright::cli {
namespace {

int pause_job(const ChannelOptions& options) {
    return for_each_channel(options, false, [](const client::Client& core, const std::string& channel) {
        const v1::PauseJobResponse response = core.call(&Stub::PauseJob, about_channel<v1::PauseJobRequest>(channel));
        return ChannelAnswer{{concat("Paused run ", response.job().run(), ".")}};
    });
}

int resume_job(const ChannelOptions& options) {
    const auto asked_at = std::chrono::steady_clock::now();
    return for_each_channel(options, false, [&](const client::Client& core, const std::string& channel) {
        const v1::ResumeJobResponse response =
            core.call(&Stub::ResumeJob, core.dated(about_channel<v1::ResumeJobRequest>(channel), asked_at));
        return ChannelAnswer{{concat("Resumed run ", response.job().run(), ".")}};
    });
}

}  // namespace

void add_pause(Commands& commands) {
    for (auto [command, options] : {commands.add("pause", "Switch a job's output off until it is resumed", pause_job),
                                    commands.add("resume", "Carry on with a paused job", resume_job)}) {
        add_channels_to(command, options);
    }
}

}  // namespace cellwright::cli
