#pragma once

#include "core/bench/virtual_link.hpp"
#include "tests/support/jobs.hpp"

namespace cellwright::test {

/// An engine with a virtual device "sim", on a virtual clock that the test advances.
class Rig : public engine::Observer {
public:
    struct Heard {
        double time_s;
        engine::EventKind kind;
        std::string code;
        std::optional<engine::Job> job;
        std::string channel;
        std::string message;
    };

    explicit Rig(const std::string& battery = lipo, const Settings& options = {{"soc", "20%"}}, double supply_w = 0)
        : device(sim::make_virtual_device("sim", device_setup(battery, options), period_s)),
          battery_(battery),
          supply_w_(supply_w) {
        boot({});
    }

    /// With any virtual device, still named "sim". A board has had the time to start.
    Rig(std::string driver, std::shared_ptr<sim::VirtualDevice> board, std::string battery, Settings settings = {})
        : device(std::move(board)),
          driver_(std::move(driver)),
          settings_(std::move(settings)),
          battery_(std::move(battery)) {
        boot({});
        run_for(2.5);
    }

    /// As after a crash: only what was saved is left, and the batteries.
    void restart(double down_s = 5) { restart_with(engine->save(), down_s); }
    void restart_with(std::vector<engine::SavedChannel> saved, double down_s = 5) {
        time_s += down_s;
        boot(std::move(saved));
    }

    void tick(double step_s = period_s) {
        time_s += step_s;
        engine->tick({time_s, unix_s()});
    }
    void run_for(double span_s) {
        for (const double end_s = time_s + span_s - 1e-6; time_s < end_s;) tick();
    }
    void run_until_free(size_t number = 1) {
        const double end_s = time_s + day_s;
        while ((channel(number).run() != nullptr || !channel(number).queue().empty()) && time_s < end_s) tick();
    }

    /// The battery is the device's unless the request has one. Gives the run.
    std::string start(const std::string& program, engine::JobRequest request = {}, size_t number = 1) {
        request.run = concat("run-", ++runs_);
        if (request.battery.empty()) request.battery = battery_;
        if (!program.empty()) request.program.name = program;
        engine->start(concat("sim/", number), request);
        return request.run;
    }
    void inject(const std::string& fault) const { device->inject(0, sim::parse_fault(fault)); }

    /// Gives the action's message, after "CODE: " if it failed.
    std::string act(const std::string& action, const Settings& settings = {}, size_t number = 1) {
        const auto action_result = channel(number).act(action, settings);
        while (!action_result->finished) tick();
        return action_result->failure.empty() ? action_result->message
                                              : action_result->failure + ": " + action_result->message;
    }
    /// The events of this kind since the last call, each as "CHANNEL CODE MESSAGE".
    std::vector<std::string> take_events(engine::EventKind kind) {
        std::vector<std::string> lines;
        for (const Heard& event : events) {
            if (event.kind == kind)
                lines.push_back(concat(event.channel, " ", event.code, event.code.empty() ? "" : " ", event.message));
        }
        std::erase_if(events, [kind](const Heard& event) { return event.kind == kind; });
        return lines;
    }

    [[nodiscard]] double unix_s() const { return 1.8e9 + time_s + wall_clock_error_s; }
    [[nodiscard]] engine::Channel& channel(size_t number = 1) const { return engine->channel(concat("sim/", number)); }
    [[nodiscard]] const engine::JobStatus& status(size_t number = 1) const {
        return channel(number).run()->job().status;
    }
    [[nodiscard]] sim::Pack& pack(size_t number = 1) const { return device->pack(number - 1); }
    [[nodiscard]] double current_a(size_t number = 1) const { return pack(number).current_a(); }
    [[nodiscard]] std::string fault_code() const { return channel().fault().value_or(engine::LatchedFault{}).code; }

    /// The last event of this kind for this run. Throws if there was none.
    [[nodiscard]] const Heard& heard(engine::EventKind kind, const std::string& run) const {
        for (size_t index = events.size(); index-- > 0;) {
            const Heard& event = events[index];
            if (event.kind == kind && event.job && event.job->request.run == run) return event;
        }
        throw std::runtime_error("No such event for " + run);
    }
    [[nodiscard]] Finished end_of(const std::string& run) const {
        Finished done;
        done.status = heard(engine::EventKind::ended, run).job.value_or(engine::Job{}).status;
        static_cast<engine::Ending&>(done) = done.status.ending.value_or(engine::Ending{Outcome::unfinished});
        return done;
    }

    static constexpr double period_s = 0.1;
    std::shared_ptr<sim::VirtualDevice> device;
    std::unique_ptr<engine::Engine> engine;
    std::vector<Heard> events;
    std::vector<engine::Reading> recorded;  ///< The notable samples of channel 1.
    double time_s = 0;
    double wall_clock_error_s = 0;

private:
    void boot(std::vector<engine::SavedChannel> saved) {
        engine = std::make_unique<engine::Engine>(catalog(), *this, engine::Now{time_s, unix_s()});
        if (supply_w_ > 0) engine->add_supply("mains", supply_w_);
        engine->add_device("sim", driver_, settings_, std::make_unique<bench::VirtualLink>(device),
                           supply_w_ > 0 ? "mains" : "");
        engine->restore(std::move(saved));
        run_for(0.5);
    }
    void on_sample(const engine::Now& /*now*/, const engine::Channel& channel, bool notable) override {
        if (notable && channel.index() == 0) recorded.push_back(channel.port().reading);
    }
    void on_event(const engine::Now& now, const engine::Channel& channel, const engine::Event& event) override {
        events.push_back({now.time_s, event.kind, event.code,
                          event.job != nullptr ? std::optional(*event.job) : std::nullopt, channel.name(),
                          event.message});
    }

    std::string driver_ = "sim";
    Settings settings_;
    std::string battery_;
    double supply_w_ = 0;
    int runs_ = 0;
};

}  // namespace cellwright::test
