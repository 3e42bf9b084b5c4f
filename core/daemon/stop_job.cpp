#include "core/daemon/stop_job.hpp"

#include "battery/encoding.hpp"

namespace cellwright::daemon {
namespace {

struct Stopping {
    const engine::Channel* channel;
    std::shared_ptr<const engine::ActionResult> action_result;  ///< For a device that worked by itself.
};

/// A driver that fails here must not keep the other channels running.
std::vector<std::string> stop_surely(engine::Channel& channel) try {
    return channel.stop();
} catch (const std::exception& error) {
    channel.break_down(printable(error.what()));
    return {};
}

/// False while it is too early to say.
bool report(const Stopping& stopping, bool out_of_time, v1::StopJobResponse& response) {
    const engine::Channel& channel = *stopping.channel;
    if (const auto& action_result = stopping.action_result) {
        if (!action_result->finished && !out_of_time) return false;
        if (action_result->finished && action_result->failure.empty()) {
            response.add_stopped_devices(channel.name());
        } else {
            response.add_warnings(concat(channel.name(), " may still be charging by itself. ", action_result->message));
        }
    } else if (const engine::Alarm* alarm = channel.watch().output_alarm()) {
        response.add_warnings(concat(channel.name(), " is not off. ", alarm->message));
    } else if (channel.run() == nullptr && !channel.watch().output_is_off()) {
        if (!out_of_time) return false;
        response.add_warnings(
            concat(channel.name(), " has not confirmed that its output is off. If in doubt, unplug the battery."));
    }
    return true;
}

/// Gives the channels whose outputs have yet to confirm that they are off.
std::vector<Stopping> command_stops(Node& node, const engine::Engine& engine, const v1::StopJobRequest& request,
                                    v1::StopJobResponse& response) {
    std::vector<Stopping> pending;
    const bool whole = request.all() || request.run().empty();
    if (request.all()) node.stops().note_stop_of_all();
    for (engine::Channel* channel :
         request.all() ? engine.channels() : std::vector{&engine.channel(request.channel())}) {
        const bool had_job = channel->run() != nullptr;
        for (const std::string& run : whole ? stop_surely(*channel) : channel->stop(request.run()))
            response.add_runs(run);
        if (!whole && (!had_job || channel->run() != nullptr)) continue;
        if (!request.all()) node.stops().note_stop(channel->name());
        pending.push_back({channel, whole ? channel->stop_device() : nullptr});
    }
    return pending;
}

}  // namespace

v1::StopJobResponse stop_job(Node& node, const v1::StopJobRequest& request,
                             std::chrono::system_clock::time_point deadline) {
    using namespace std::chrono_literals;
    v1::StopJobResponse response;
    response.set_node(node.config().name);
    std::vector<Stopping> pending;
    node.with_engine([&](const engine::Engine& engine) { pending = command_stops(node, engine, request, response); });
    node.store();
    if (!response.runs().empty() && node.would_forget()) {
        response.add_warnings(
            "The stop could not be stored, so a job may come back if this machine restarts. Unplug the batteries.");
    }
    // The answer has to reach the caller before it gives up.
    deadline = std::min(deadline, std::chrono::system_clock::now() + 30s) - 300ms;
    for (; !pending.empty(); std::this_thread::sleep_for(10ms)) {
        const bool out_of_time = std::chrono::system_clock::now() >= deadline;
        node.with_engine([&](const engine::Engine& /*engine*/) {
            std::erase_if(pending, [&](const Stopping& each) { return report(each, out_of_time, response); });
        });
    }
    return response;
}

}  // namespace cellwright::daemon
