#include "core/daemon/preview.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <future>

#include "core/bench/simulation.hpp"
#include "core/daemon/start_job.hpp"
#include "core/engine/safety/cutoff.hpp"
#include "core/messages/conversions.hpp"
#include "proto/client/client.hpp"

namespace cellwright::daemon {
namespace {

/// Keeps the extremes, and points whose spacing doubles whenever there are too many.
class Sketch {
public:
    explicit Sketch(v1::PreviewJobResponse& response) : response_(response) {}

    void add(const engine::JobStatus& status, const engine::Reading& reading) {
        constexpr int most_points = 1000;
        auto& points = *response_.mutable_points();
        const double battery_v = reading.cell_v.empty() ? reading.voltage_v : reading.taps_v();
        response_.set_min_voltage_v(std::min(points.empty() ? infinite : response_.min_voltage_v(), battery_v));
        response_.set_max_voltage_v(std::max(response_.max_voltage_v(), battery_v));
        response_.set_max_charge_a(std::max({response_.max_charge_a(), reading.current_a, reading.mean_current_a}));
        response_.set_max_discharge_a(
            std::max({response_.max_discharge_a(), -reading.current_a, -reading.mean_current_a}));
        const bool due = points.empty() || status.elapsed_s >= points.rbegin()->time_s() + spacing_s_ ||
                         status.phase != points.rbegin()->phase() || status.ending;
        if (!due) return;
        if (points.size() == most_points) {
            for (int index = 1; index < most_points / 2; ++index) points.SwapElements(index, 2 * index);
            points.DeleteSubrange(most_points / 2, most_points / 2);
            spacing_s_ = 2 * status.elapsed_s / most_points;
        }
        v1::PreviewPoint& point = *points.Add();
        point.set_time_s(status.elapsed_s);
        point.set_voltage_v(reading.voltage_v);
        point.set_current_a(reading.mean_current_a);
        client::set_known(point, &v1::PreviewPoint::set_temperature_c, reading.temperature_c);
        point.set_phase(status.phase);
    }

private:
    v1::PreviewJobResponse& response_;
    double spacing_s_ = 0;
};

/// The channel as it was between two ticks.
struct ChannelSnapshot {
    engine::Now now;
    std::optional<engine::Port> port;
    bool busy = false;
    std::string obstacle;
};

ChannelSnapshot snapshot_of(const engine::Engine& engine, const std::string& name, const BatterySpec& battery) {
    ChannelSnapshot snapshot{engine.now()};
    if (name.empty()) return snapshot;
    const engine::Channel& channel = engine.channel(name);
    if (channel.port().online()) snapshot.port = channel.port();
    snapshot.busy = channel.run() != nullptr;
    try {
        channel.check_accepts({.queue = true});
        channel.device().check(channel.index(), sdk::to_abi(battery));
    } catch (const Refusal& refusal) {
        snapshot.obstacle = refusal.what();
    }
    return snapshot;
}

/// Makes the start checks with a job that reaches no device. Gives the state of charge, if the battery fits.
double rehearse(const engine::Catalog& catalog, const engine::JobRequest& request, ChannelSnapshot& snapshot) {
    if (!snapshot.port) return unknown;
    engine::JobRun run(engine::Job{request}, catalog, *snapshot.port, snapshot.now.unix_s);
    run.excuse_current(snapshot.port->reading);
    run.begin(snapshot.now, snapshot.port->reading);
    const std::optional<engine::Ending>& ending = run.job().status.ending;
    if (!ending && snapshot.port->reading.blind) return unknown;
    if (!ending || ending->outcome != engine::Outcome::refused) return run.soc_of(snapshot.port->reading);
    if (ending->reason == engine::no_cutoff_code) throw Refusal(ending->reason, ending->message);
    // A job that waits its turn will meet another reading.
    if (snapshot.obstacle.empty() && !snapshot.busy) snapshot.obstacle = ending->message;
    return unknown;
}

void fill_envelope(v1::Envelope& message, const BatterySpec& battery, const std::optional<cw_channel>& channel) {
    message.set_cells(battery.series);
    message.set_min_cell_v(battery.envelope.min_cell_v);
    message.set_max_cell_v(battery.envelope.max_cell_v);
    message.set_max_charge_a(channel ? sdk::most_charge_a(battery, *channel) : battery.envelope.max_charge_a);
    message.set_max_discharge_a(channel ? sdk::most_discharge_a(battery, *channel) : battery.envelope.max_discharge_a);
}

void simulate_into(v1::PreviewJobResponse& response, const engine::Catalog& catalog, const bench::Scenario& scenario,
                   const std::function<bool()>& is_abandoned) {
    // About 35 hours of a 3s pack at 10 Hz. Rests cost next to nothing.
    int64_t steps_left = 10'000'000 / (5 + scenario.device.pack.battery.series);
    bench::Simulation simulation(catalog, scenario);
    Sketch sketch(response);
    simulation.each_sample = [&](const engine::JobRun& run, const engine::Reading& reading) {
        sketch.add(run.job().status, reading);
    };
    // A worker's steps are slower, and so is a small computer.
    const auto until = std::chrono::steady_clock::now() + std::chrono::seconds(5);
    simulation.has_had_enough = [&] {
        --steps_left;
        return steps_left <= 0 || std::chrono::steady_clock::now() > until ||
               (steps_left % 4096 == 0 && is_abandoned());
    };
    const engine::Job job = simulation.run();
    if (const auto& ending = job.status.ending; ending && ending->outcome == engine::Outcome::refused)
        throw Refusal(ending->reason, ending->message);
    messages::fill(*response.mutable_job(), job);
    response.mutable_job()->clear_run();
}

}  // namespace

v1::PreviewJobResponse preview_job(Node& node, const v1::PreviewJobRequest& request,
                                   const std::function<bool()>& is_abandoned) {
    if (!(request.soc() >= 0 && request.soc() <= 1))  // NOLINT(readability-simplify-boolean-expr): it may be NaN.
        throw Refusal("bad-arguments", "The state of charge must be from 0 to 100 %.");
    const BatterySpec battery = parse_counted_spec(request.job().battery());
    ChannelSnapshot snapshot = node.with_engine(
        [&](const engine::Engine& engine) { return snapshot_of(engine, request.job().channel(), battery); });

    bench::Scenario scenario;
    scenario.request = job_request_of(request.job(), node.config(), snapshot.now.unix_s);
    const double start_at_unix_s = std::exchange(scenario.request.start_at_unix_s, unknown);
    const double ready_by_unix_s = std::exchange(scenario.request.ready_by_unix_s, unknown);
    scenario.period_s = node.config().period_s;
    scenario.start_unix_s = snapshot.now.unix_s;
    scenario.most_s = request.check_only() ? 0 : 3650 * day_s;
    if (snapshot.port) scenario.limits = snapshot.port->about;
    const double measured_soc = rehearse(node.catalog(), scenario.request, snapshot);
    scenario.device.pack = {battery, {request.has_soc() ? request.soc() : known_or(measured_soc, 0.5)}};

    v1::PreviewJobResponse response;
    response.set_soc(scenario.device.pack.soc.front());
    response.set_obstacle(snapshot.obstacle);
    fill_envelope(*response.mutable_envelope(), battery, scenario.limits);
    // A thread cannot get its priority back, so the work has one of its own. It never takes the engine's lock.
    std::async(std::launch::async, [&] {
        static std::mutex one_at_a_time;
        setpriority(PRIO_PROCESS, gettid(), 19);
        std::unique_lock turn(one_at_a_time, std::defer_lock);
        if (!request.check_only()) turn.lock();
        simulate_into(response, node.catalog(), scenario, is_abandoned);
    }).get();
    client::set_known(*response.mutable_job(), &v1::Job::set_start_at_unix_s, start_at_unix_s);
    client::set_known(*response.mutable_job(), &v1::Job::set_ready_by_unix_s, ready_by_unix_s);
    return response;
}

}  // namespace cellwright::daemon
