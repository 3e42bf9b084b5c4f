#include "core/bench/simulation.hpp"

#include "battery/quantity.hpp"
#include "core/bench/virtual_link.hpp"

namespace cellwright::bench {

using namespace engine;

namespace {

void narrow(cw_channel& about, const cw_channel& limits) {
    about.capabilities &= limits.capabilities | CW_CAN_EXPIRE;
    for (const auto most : {&cw_channel::max_voltage_v, &cw_channel::max_charge_a, &cw_channel::max_discharge_a,
                            &cw_channel::max_discharge_w})
        about.*most = std::min(about.*most, limits.*most);
    about.min_pulse_s = std::max(about.min_pulse_s, limits.min_pulse_s);
}

}  // namespace

Simulation::Simulation(const Catalog& catalog, Scenario scenario)
    : scenario_(std::move(scenario)),
      devices_(sim::make_virtual_parts(scenario_.driver, scenario_.device, scenario_.period_s)),
      engine_(catalog, *this, {0, scenario_.start_unix_s}, scenario_.period_s) {
    for (const sim::Fault& fault : scenario_.faults) sim::check_fault_fits(fault, scenario_.device.pack.battery.series);
    std::ranges::stable_sort(scenario_.faults, {}, &sim::Fault::at_s);
    add_virtual_parts(engine_, catalog, scenario_.driver, devices_, scenario_.driver_settings);
}

void Simulation::tick(int64_t periods) {
    ticks_ += periods;
    engine_.tick({static_cast<double>(ticks_) * scenario_.period_s, scenario_.start_unix_s + job_time_s()});
}

void Simulation::connect() {
    constexpr double longest_boot_s = 30;
    const auto tick_before_start = [this] {
        ++start_tick_;
        tick();
    };
    while (!engine_.channels().front()->port().online() && engine_.now().time_s < longest_boot_s) tick_before_start();
    // A fault at time 0 is there for the start checks to find.
    inject_due_faults();
    const cw_channel& about = engine_.channels().front()->port().about;
    const double settled_s =
        engine_.now().time_s + 2 * (about.settle_s + (sdk::switches_slowly(about) ? about.period_s : 0));
    do {
        tick_before_start();
    } while (engine_.now().time_s < settled_s - 1e-9);
}

void Simulation::inject_due_faults() {
    for (; next_fault_ < scenario_.faults.size() && scenario_.faults[next_fault_].at_s <= job_time_s() + 1e-9;
         ++next_fault_) {
        device().inject(0, scenario_.faults[next_fault_]);
        busy_at_s_ = job_time_s();
    }
}

int64_t Simulation::stride() const {
    // Live, the supervisor never sleeps. So it gets every sample around a fault, and as a rest begins.
    constexpr double watchful_s = 10;
    constexpr double longest_s = 300;
    const double rested_s = job_time_s() - busy_at_s_;
    if (rested_s < watchful_s) return 1;
    double most_s = std::min({engine_.sleep_s(), rested_s / 8, longest_s, scenario_.most_s - job_time_s()});
    if (const JobRun* run = engine_.channels().front()->run()) most_s = std::fmin(most_s, run->record_period_s());
    if (next_fault_ < scenario_.faults.size()) {
        most_s = std::min(most_s, scenario_.faults[next_fault_].at_s - job_time_s() - watchful_s);
    }
    return std::max<int64_t>(static_cast<int64_t>(std::max(most_s, 0.0) / scenario_.period_s + 1e-6), 1);
}

Job Simulation::run() {
    connect();
    Channel& channel = *engine_.channels().front();
    if (scenario_.limits) narrow(channel.device().port(0).about, *scenario_.limits);
    try {
        // On a slow device, a fault at time 0 has raised its alarm before the start checks could find it.
        if (const auto& fault = channel.fault()) throw Refusal(fault->code, fault->message);
        engine_.start(channel.name(), scenario_.request);
    } catch (const Refusal& refusal) {
        return {.request = scenario_.request,
                .status = {.ending = Ending{Outcome::refused, refusal.code(), refusal.what()}}};
    }
    channel.write();
    channel.publish();
    while (!ended_ && job_time_s() < scenario_.most_s - 1e-9 && !has_had_enough()) {
        tick(stride());
        inject_due_faults();
        if (job_time_s() >= scenario_.stop_at_s) channel.stop();
    }
    if (!ended_) {
        Job job = channel.run() != nullptr ? channel.run()->job() : channel.queue().front().job;
        job.status.ending = {Outcome::unfinished, "unfinished",
                             concat("Not finished after ", duration(job_time_s()), ".")};
        return job;
    }
    // Long enough for a lease to run out, so that the truth shows whether the current really ceased.
    Job job = std::move(*ended_);
    const double run_out_s = 2 + channel.port().about.pause_s;
    for (const double end_s = job_time_s() + run_out_s; job_time_s() < end_s;) tick();
    for (const double end_s = job_time_s() + minute_s;
         job_time_s() < end_s && !channel.fault() && !channel.watch().output_is_off();)
        tick();
    // An output that stays on is what matters most about a job.
    const Alarm* alarm = channel.watch().output_alarm();
    if (alarm != nullptr && job.status.ending && job.status.ending->outcome != Outcome::fault)
        job.status.ending = {Outcome::fault, alarm->code, alarm->message};
    return job;
}

sim::Truth Simulation::truth() {
    sim::Truth truth = pack().truth();
    const double start_s = static_cast<double>(start_tick_) * scenario_.period_s;
    for (double* time_s : {&truth.current_off_at_s, &truth.bleed_off_at_s}) *time_s = std::max(*time_s - start_s, 0.0);
    return truth;
}

void Simulation::on_sample(const Now& /*now*/, const Channel& channel, bool /*notable*/) {
    const JobRun* run = channel.run();
    if (run == nullptr) return;
    if (run->energised() || run->suspect()) busy_at_s_ = job_time_s();
    if (each_sample) each_sample(*run, channel.port().reading);
}

void Simulation::on_event(const Now& /*now*/, const Channel& /*channel*/, const Event& event) {
    if (event.kind == EventKind::ended) ended_ = *event.job;
    if (each_event) each_event(job_time_s(), event);
}

}  // namespace cellwright::bench
