#include "cli/options.hpp"

namespace cellwright::cli {
namespace {

int pause_job(const ChannelOptions& options) {
    const v1::PauseJobResponse response =
        options.connect().call(&Stub::PauseJob, options.request<v1::PauseJobRequest>());
    std::cout << "Paused run " << response.job().run() << ".\n";
    return 0;
}

int resume_job(const ChannelOptions& options) {
    const client::Client core = options.connect();
    const v1::ResumeJobResponse response =
        core.call(&Stub::ResumeJob, core.dated(options.request<v1::ResumeJobRequest>()));
    std::cout << "Resumed run " << response.job().run() << ".\n";
    return 0;
}

}  // namespace

void add_pause(Commands& commands) {
    for (auto [command, options] : {commands.add("pause", "Switch a job's output off until it is resumed", pause_job),
                                    commands.add("resume", "Carry on with a paused job", resume_job)}) {
        options.add_to(command);
    }
}

}  // namespace cellwright::cli
