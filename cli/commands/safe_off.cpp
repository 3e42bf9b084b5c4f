#include <thread>

#include "cli/json.hpp"
#include "cli/options.hpp"
#include "core/launcher/outputs_off.hpp"

namespace cellwright::cli {
namespace {

constexpr double longest_off_s = 6;

struct SafeOffOptions {
    std::string config_file;
    bool json = false;
};

launcher::OffResult result_of(const v1::Channel& channel) {
    if (!channel.has_reading()) return {channel.name(), false, channel.obstacle() + " Its output may be on."};
    const bool on = std::ranges::any_of(channel.details(), [](const auto& detail) {
        return detail.first.ends_with("output") && detail.second == "on";
    });
    return {channel.name(), !on,
            on ? "It was told, but has not confirmed it. Switch it off by hand." : "The output is off."};
}

/// A core that answers has the ports, and would switch on again what its jobs need. Nothing if none has
/// obeyed. `obstacle` then says why, if one may be at work.
std::optional<std::vector<launcher::OffResult>> off_through_core(const Config& config, std::string& obstacle) try {
    client::Client core = access::Directory(config, access::Identity::person).own_core().core;
    core.set_timeout(std::chrono::milliseconds(700));
    v1::StopJobRequest stop;
    stop.set_all(true);
    core.call(&Stub::StopJob, stop);
    std::vector<launcher::OffResult> results;
    for (int round = 0; round < 10 * longest_off_s; ++round) {
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
        results.clear();
        const v1::ListChannelsResponse status = core.call(&Stub::ListChannels, {});
        for (const v1::Channel& channel : status.channels()) results.push_back(result_of(channel));
        if (std::ranges::all_of(results, &launcher::OffResult::is_off)) break;
    }
    return results;
} catch (const client::CallError& error) {
    if (error.reason() != "unreachable" && error.reason() != "stopping") obstacle = error.what();
    return std::nullopt;
} catch (const Refusal& refusal) {
    obstacle = refusal.what();
    return std::nullopt;
}

int safe_off(const SafeOffOptions& options) {
    const Config config = load_config(options.config_file);
    std::optional<std::vector<launcher::OffResult>> results;
    std::string obstacle;
    if (core_is_running(config)) results = off_through_core(config, obstacle);
    if (!results) results = launcher::switch_outputs_off(config, longest_off_s);
    if (!obstacle.empty()) results->push_back({"core", false, "Its jobs were not stopped, and may go on. " + obstacle});
    Json outputs = Json::array();
    for (const launcher::OffResult& result : *results) {
        outputs.push_back({{"name", result.name}, {"off", result.is_off}, {"message", result.message}});
        if (!options.json) (result.is_off ? std::cout : std::cerr) << result.name << ": " << result.message << '\n';
    }
    if (options.json) print_json({{"outputs", outputs}});
    if (!options.json && results->empty()) std::cout << "The configuration has no real device with an output.\n";
    return std::ranges::all_of(*results, &launcher::OffResult::is_off) ? 0 : exit_failed;
}

}  // namespace

void add_safe_off(Commands& commands) {
    auto [command, options] = commands.add("safe-off", "Switch every output off, with or without a core", safe_off);
    command.add_option("--config", options.config_file, "The configuration")->required()->type_name("FILE");
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
