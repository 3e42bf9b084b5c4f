#include "core/daemon/start_job.hpp"

#include <libdeflate.h>

#include "battery/encoding.hpp"
#include "battery/moment.hpp"
#include "core/config/program_file.hpp"
#include "core/isolation/catalogs.hpp"
#include "core/messages/conversions.hpp"
#include "proto/client/client.hpp"

namespace cellwright::daemon {
namespace {

std::string fingerprint_of(const v1::StartJobRequest& request) {
    std::string text =
        concat(request.channel(), '\n', request.battery(), '\n', request.program(), '\n', request.file_content(), '\n',
               request.start_at(), '\n', request.ready_by(), '\n', request.priority(), '\n', request.queue(),
               request.resume_after_restart(), request.battery_name());
    for (const auto& [key, value] : engine::Settings(request.parameters().begin(), request.parameters().end())) {
        text += concat('\n', key, '=', value);
    }
    return std::to_string(libdeflate_crc32(0, text.data(), text.size()));
}

std::string new_run(const std::string& node, double unix_s) {
    std::string time = format_moment(unix_s);
    std::erase_if(time, [](char letter) { return letter == '-' || letter == ':'; });
    return concat(node, "-", time, "-", client::random_id(8));
}

double future_unix_s(const char* name, const std::string& text, double now_unix_s) {
    if (text.empty()) return unknown;
    try {
        const double unix_s = parse_moment(text, now_unix_s);
        if (unix_s < now_unix_s - minute_s) throw Refusal("bad-time", format_moment(unix_s), " has passed.");
        return unix_s;
    } catch (const Refusal& refusal) {
        throw Refusal("bad-time", name, ": ", refusal.what());
    }
}

void describe_run(v1::StartJobResponse& response, const engine::Channel& channel, const std::string& run) {
    response.set_run(run);
    v1::Channel whole;
    messages::fill(whole, channel);
    whole.mutable_queue()->Add(v1::Job(whole.job()));
    whole.mutable_queue()->Add(v1::Job(whole.last_job()));
    for (const v1::Job& job : whole.queue()) {
        if (job.run() == run) *response.mutable_job() = job;
    }
    const v1::Job& job = response.job();
    const double begins_unix_s = job.has_started_unix_s() ? job.started_unix_s() : job.start_at_unix_s();
    const double late_s = begins_unix_s + job.progress().time_left_s() - job.ready_by_unix_s();
    if (job.has_ready_by_unix_s() && late_s > 0) response.set_late_s(late_s);
}

void check_still_wanted(Node& node, const v1::StartJobRequest& request, double arrived_steady_s,
                        const engine::Channel& channel, uint64_t connection) {
    node.stops().check_not_stopped(channel.name(),
                                   request.has_asked_steady_s() ? request.asked_steady_s() : arrived_steady_s);
    if (request.has_stop_all_count() && request.stop_all_count() != node.stops().stop_all_count())
        throw Refusal("stopped", "Everything was stopped before this job could start.");
    if (request.by_itself()) node.check_may_start_unasked();
    check_same_battery(channel, connection);
}

}  // namespace

void check_same_battery(const engine::Channel& channel, uint64_t connection) {
    if (channel.connection().number() == connection) return;
    throw Refusal("another-battery", "The battery on ", channel.name(),
                  " has been unplugged since this was asked for.");
}

engine::Program file_program_of(const Config& config, const std::string& file_name, const std::string& content,
                                bool beside_programs) {
    engine::Program program{.file_name = printable(file_name)};
    if (content.size() > most_program_bytes)
        throw Refusal("bad-program", program.file_name, " is larger than ", most_program_bytes / megabyte, " MB.");
    if (file_name.empty()) return program;
    std::string text = engine::is_library_name(file_name) ? isolation::keep_sent_library(config, content)
                                                          : decode_text(content, program.file_name);
    if (beside_programs) text = with_includes(file_name, std::move(text), config.program_folder());
    program.file_text = std::make_shared<const std::string>(std::move(text));
    return program;
}

engine::JobRequest job_request_of(const v1::StartJobRequest& request, const Config& config, double now_unix_s) {
    const double start_at_unix_s = future_unix_s("The start time", request.start_at(), now_unix_s);
    const double ready_by_unix_s = future_unix_s("The ready-by time", request.ready_by(), now_unix_s);
    engine::JobRequest job{.run = new_run(config.name, now_unix_s),
                           .battery = request.battery(),
                           .settings = {request.parameters().begin(), request.parameters().end()},
                           .start_at_unix_s = start_at_unix_s,
                           .ready_by_unix_s = ready_by_unix_s,
                           .priority = request.priority(),
                           .queue = request.queue(),
                           .resume_after_restart = request.resume_after_restart(),
                           .battery_name = request.battery_name()};
    if (!job.battery_name.empty()) check_battery_name(job.battery_name);
    if (job.ready_by_unix_s < job.start_at_unix_s)
        throw Refusal("bad-time", "The ready-by time lies before the start time.");
    job.program = file_program_of(config, request.file_name(), request.file_content(), request.beside_programs());
    job.program.name = request.program();
    return job;
}

v1::StartJobResponse start_job(Node& node, const v1::StartJobRequest& request) {
    constexpr size_t kept_requests = 1000;
    if (request.request_id().size() > 200) throw Refusal("bad-request", "request_id is longer than 200 bytes.");
    const double arrived_steady_s = steady_now_s();
    const std::string fingerprint = fingerprint_of(request);
    std::deque<engine::AcceptedStart>& starts = node.accepted_starts();
    v1::StartJobResponse response;
    const auto is_retry = [&](const engine::Engine& engine) {
        const auto earlier = std::ranges::find(starts, request.request_id(), &engine::AcceptedStart::request_id);
        if (earlier == starts.end()) return false;
        if (earlier->fingerprint != fingerprint) {
            throw Refusal("request-id-reused", "The request_id ", quote(request.request_id()),
                          " was used for another job, run ", earlier->run, ".");
        }
        describe_run(response, engine.channel(request.channel()), earlier->run);
        response.set_repeated(true);
        return true;
    };

    engine::Port port;
    double now_unix_s = 0;
    uint64_t connection = 0;
    node.with_engine([&](const engine::Engine& engine) {
        if (is_retry(engine)) return;
        const engine::Channel& channel = engine.channel(request.channel());
        if (request.has_asked_steady_s() && !request.by_itself()) check_not_late(request.asked_steady_s());
        connection = request.has_connection() ? request.connection() : channel.connection().number();
        check_still_wanted(node, request, arrived_steady_s, channel, connection);
        channel.check_accepts({.queue = request.queue()});
        port = channel.port();
        now_unix_s = engine.now().unix_s;
    });
    if (!response.repeated()) {
        // Reading a long program must not hold up the other channels, so it happens outside the lock.
        auto run = std::make_unique<engine::JobRun>(engine::Job{job_request_of(request, node.config(), now_unix_s)},
                                                    node.catalog(), port, now_unix_s);
        const std::string name = run->job().request.run;
        node.with_engine([&](const engine::Engine& engine) {
            if (is_retry(engine)) return;
            engine::Channel& channel = engine.channel(request.channel());
            check_still_wanted(node, request, arrived_steady_s, channel, connection);
            channel.submit(std::move(run), port.revision);
            node.end_doubt();
            if (!request.request_id().empty()) starts.push_back({request.request_id(), fingerprint, name});
            if (starts.size() > kept_requests) starts.pop_front();
            describe_run(response, channel, name);
        });
    }
    node.store();
    return response;
}

}  // namespace cellwright::daemon
