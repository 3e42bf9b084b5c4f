#include "cli/options.hpp"

namespace cellwright::cli {
namespace {

struct SetOptions : ChannelOptions {
    std::vector<std::string> settings;
};

int set_parameters(const SetOptions& options) {
    auto request = options.request<v1::UpdateJobRequest>();
    for (const auto& [key, value] : parse_pairs(options.settings)) (*request.mutable_parameters())[key] = value;
    const v1::UpdateJobResponse response = options.connect().call(&Stub::UpdateJob, request);
    std::cout << "Changed run " << response.job().run() << ".\n";
    return 0;
}

}  // namespace

void add_set(Commands& commands) {
    auto [command, options] = commands.add("set", "Change parameters of a running job", set_parameters);
    options.add_to(command);
    command.add_option("parameters", options.settings, "Such as current=0.5C")->required()->type_name("KEY=VALUE");
}

}  // namespace cellwright::cli
