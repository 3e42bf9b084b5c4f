#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "cli/each_channel.hpp"
#include "core/config/program_file.hpp"
#include "platform/os/files.hpp"
#include "proto/client/channel_lists.hpp"

namespace cellwright::cli {
namespace {

struct StartOptions {
    ChannelOptions target;
    JobOptions job;
    LoggerConnection logger;
    std::string request_id;
    std::string start_at;
    std::string ready_by;
    int priority = 0;
    bool queue = false;
    bool resume = false;
    bool json = false;
};

/// A date or a time of day is in this user's zone, which the core's need not be. A duration is left to the core.
std::string in_utc(const std::string& text) {
    const auto now_unix_s = static_cast<double>(std::time(nullptr));
    if (text.find(':') == std::string::npos && std::ranges::count(text, '-') < 2) return printable(text);
    return format_moment(parse_moment(text, now_unix_s));
}

/// Fills in what the history knows of a battery that was given by its name.
void use_named_battery(const StartOptions& options, v1::StartJobRequest& request) {
    const std::string& name = options.job.battery;
    v1::Battery battery;
    try {
        client::HistoryClient logger = LoggerConnection{options.target.config_file, options.logger.address}.connect();
        logger.set_timeout(std::chrono::seconds(5));
        battery = read_battery(logger, name);
    } catch (const client::CallError& error) {
        try {
            parse_battery_spec(name);
        } catch (const Refusal& refusal) {
            throw Refusal(
                refusal.code(), refusal.what(),
                error.reason() == "unknown-battery" ? " Nor is it a name: " : " It may be a name, but: ", error.what());
        }
    }
    request.set_battery(battery.spec());
    request.set_battery_name(battery.name());
    if (!options.job.program.empty() && options.job.program != battery.program()) return;
    request.set_program(battery.program());
    request.set_file_name(battery.file_name());
    request.set_file_content(battery.file_text());
    request.set_beside_programs(true);
    *request.mutable_parameters() = battery.parameters();
}

std::string start_text(const v1::StartJobResponse& response, const std::string& channel) {
    const v1::Job& job = response.job();
    if (response.repeated()) return concat("This request had already been accepted, as run ", response.run(), ".");
    if (job.state() == v1::JOB_STATE_QUEUED) {
        return concat("Queued run ", response.run(), " on ", channel,
                      job.has_start_at_unix_s() ? ", to start at " + format_moment(job.start_at_unix_s()) : "", ".");
    }
    const auto current = job.parameters().find("current");
    const double left_s = job.progress().time_left_s();
    return concat("Started run ", response.run(), " on ", channel,
                  current != job.parameters().end() ? ", at up to " + current->second : "", ".",
                  left_s > 0 ? " It should take about " + duration(left_s) + "." : "");
}

int start(const StartOptions& options) {
    const auto asked_at = std::chrono::steady_clock::now();
    const JobOptions& job = options.job;
    auto request = options.target.request<v1::StartJobRequest>();
    request.set_battery(printable(job.battery));
    if (!job.battery.empty() && !is_battery_spec(job.battery)) use_named_battery(options, request);
    if (job.program.empty() && request.program().empty() && request.file_name().empty())
        throw Refusal("bad-arguments", "--program is required, unless the battery has a name and a preferred program.");
    if (job.program_is_file()) {
        request.set_file_name(printable(std::filesystem::path(job.program).filename().string()));
        request.set_file_content(engine::is_library_name(job.program) ? read_file(job.program, most_program_bytes)
                                                                      : read_program(job.program));
        request.set_beside_programs(false);
    } else if (!job.program.empty()) {
        request.set_program(printable(job.program));
    }
    for (const auto& [key, value] : parse_pairs(job.settings)) (*request.mutable_parameters())[key] = value;
    request.set_request_id(printable(options.request_id));
    request.set_start_at(in_utc(options.start_at));
    request.set_ready_by(in_utc(options.ready_by));
    request.set_priority(options.priority);
    request.set_queue(options.queue);
    request.set_resume_after_restart(options.resume);

    const bool is_list = client::is_channel_list(options.target.channel);
    if (is_list && !request.battery_name().empty()) {
        throw Refusal("bad-arguments", quote(request.battery_name()),
                      " is one battery, so it cannot be on several channels. ",
                      "Give a spec, or start each by its name.");
    }
    return for_each_channel(options.target, options.json, [&](const client::Client& core, const std::string& channel) {
        v1::StartJobRequest own = request;
        own.set_channel(channel);
        if (is_list && !own.request_id().empty()) own.set_request_id(concat(own.request_id(), "@", channel));
        const v1::StartJobResponse response = core.start(own, asked_at);
        return ChannelAnswer{.lines = {start_text(response, channel)},
                             .warning = response.has_late_s()
                                            ? concat("It will be ready about ", duration(response.late_s()), " late.")
                                            : "",
                             .json = to_json(response)};
    });
}

}  // namespace

void add_start(Commands& commands) {
    auto [command, options] = commands.add("start", "Start or queue a job on each of these channels", start);
    add_channels_to(command, options.target);
    options.logger.add_address_to(command);
    options.job.add_to(command);
    command.get_option("--battery")
        ->description("A spec such as \"lipo 3s 2200mAh\", or a name from \"cellwright batteries\"");
    command.get_option("--program")->required(false);
    command.add_flag("--queue", options.queue, "Wait behind the channel's other jobs");
    command.add_option("--at", options.start_at, "Start no earlier: 22:00, 2027-03-01T08:00 or 90min")
        ->type_name("TIME");
    command.add_option("--ready-by", options.ready_by, "Start as late as still ends by then")->type_name("TIME");
    command.add_option("--priority", options.priority, "Higher is served first by a shared supply (0)")->type_name("N");
    command.add_flag("--resume", options.resume,
                     "Carry on after a restart, if the battery passes the start checks again");
    command.add_option("--request-id", options.request_id, "Repeating the command with this id starts nothing new")
        ->type_name("ID");
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
