#include "core/engine/jobs/job_run.hpp"

#include "battery/encoding.hpp"
#include "battery/quantity.hpp"
#include "core/engine/safety/cutoff.hpp"
#include "core/engine/safety/wiring.hpp"

namespace cellwright::engine {
namespace {

BatterySpec battery_of(const JobRequest& request, const Reading& reading) {
    const BatterySpec battery = parse_battery_spec(request.battery);
    if (battery.series == 0) refuse_missing_count(battery, reading);
    return battery;
}

/// The settings that go to the plugin. "attended" is for the host, unless the plugin has such a parameter too.
Settings plugins_share(Settings settings, const Plugin& plugin) {
    const auto name = [](const cw_parameter& of) { return std::string_view(of.name); };
    if (std::ranges::find(plugin.parameters, attended_key, name) == plugin.parameters.end())
        settings.erase(attended_key);
    return settings;
}

/// Checks the job's settings. In a new job, it also turns times such as "in 2 hours" into fixed moments.
Values values_of(Job& job, const Plugin& plugin, const Catalog& catalog, const BatterySpec& battery,
                 const cw_channel& offered, double now_unix_s) {
    catalog.check_suits(plugin, *battery.chemistry);
    sdk::require(offered, plugin.algorithm.needs, plugin.name);
    if (job.status.plugin_version.empty()) {
        Settings pinned = pin_settings(plugin, plugins_share(job.request.settings, plugin), now_unix_s);
        pinned.insert(job.request.settings.extract(attended_key));
        job.request.settings = std::move(pinned);
    }
    if (!job.checkpoint.empty() && job.status.plugin_version != plugin.version) {
        throw Refusal("bad-checkpoint", "The job began under ", plugin.name, " ", job.status.plugin_version,
                      " and cannot resume under ", plugin.version, ".");
    }
    return {plugin, plugins_share(job.request.settings, plugin), &battery, &offered};
}

/// On a channel that only watches, the current is somebody else's doing, like that of a log.
JobRun::Current current_on(const cw_channel& channel, JobRun::Current stated) {
    return (channel.capabilities & (CW_CAN_CHARGE | CW_CAN_DISCHARGE)) == 0 ? JobRun::Current::from_log : stated;
}

void assign_text(std::string& kept, const char* text) {
    if (text != nullptr && kept != text) kept = printable({text, strnlen(text, 64)});
}

Outcome outcome_of(uint32_t status) {
    if (status == CW_COMPLETED) return Outcome::completed;
    if (status == CW_LIMIT) return Outcome::limit;
    return status == CW_REFUSED ? Outcome::refused : Outcome::fault;
}

Ending ending_of(const cw_output& output) {
    const Outcome outcome = outcome_of(output.status);
    Ending ending{outcome, name_of(outcome), "The program gave no reason."};
    assign_text(ending.reason, output.reason);
    if (output.message != nullptr) ending.message = printable({output.message, strnlen(output.message, 2000)});
    return ending;
}

}  // namespace

JobRun::JobRun(Job job, const Catalog& catalog, const Port& port, double now_unix_s, Current current)
    : job_(std::move(job)),
      battery_(battery_of(job_.request, port.reading)),
      plugin_(catalog.algorithm_for(job_.request.program, to_string(battery_))),
      limits_(sdk::to_abi(battery_)),
      channel_(port.about),
      offered_(with_host_support(channel_)),
      values_(values_of(job_, *plugin_, catalog, battery_, offered_, now_unix_s)),
      algorithm_(instantiate(plugin_, {values_.to_abi(), battery_, offered_, job_.request.program, job_.checkpoint})),
      supervisor_(battery_, channel_, current_on(channel_, current) == Current::commanded),
      allowances_(battery_, job_.usage, values_.switched_on(CW_PARAMETER_RECOVERY)),
      clamp_(battery_, channel_),
      soc_(battery_),
      current_(current_on(channel_, current)),
      attended_(is_attended(job_.request.settings) || current == Current::from_log) {
    check_cutoff(values_);
    job_.request.program.name = plugin_->name;
    job_.request.battery = to_string(battery_);
    job_.status.plugin_version = plugin_->version.empty() ? "0" : plugin_->version;
    job_.status.parameters = values_.as_text();
    if (is_known(job_.status.started_unix_s)) soc_.anchor(job_.status.soc);
}

void JobRun::check_cutoff(const Values& values) const {
    const uint32_t ways = endless_ways(battery_, channel_);
    const double most_v = highest_bounded_v(battery_, channel_);
    if (attended_ || (ways == 0 && most_v >= channel_.max_voltage_v)) return;
    // Only the program knows what it needs. So it is tried on a copy of the channel that lacks the directions and
    // voltages which would stay on if the computer failed. If it refuses that copy, the job is refused.
    cw_channel bounded = offered_;
    bounded.capabilities &= ~ways;
    bounded.max_voltage_v = std::min(bounded.max_voltage_v, most_v);
    try {
        sdk::require(bounded, plugin_->algorithm.needs, plugin_->name);
        instantiate(plugin_, {values.to_abi(), battery_, bounded, job_.request.program, job_.checkpoint});
    } catch (const Refusal&) {
        throw Refusal(no_cutoff_code, no_cutoff_message(ways != 0 ? ways : uint32_t{CW_CAN_CHARGE}, battery_));
    }
}

void JobRun::begin(const Now& now, const Reading& reading, double patience_s) {
    time_s_ = counted_s_ = sighted_at_s_ = now.time_s;
    device_totals_ = reading.totals;
    job_.status.state = shown_state(state_);
    job_.status.started_unix_s = known_or(job_.status.started_unix_s, now.unix_s);
    begin_with(now, reading);
    collect(reading, patience_s);
    if (!reading.blind) happen(RunEvent::passed_checks);
    if (job_.paused) set_paused(true);
}

void JobRun::begin_with(const Now& now, const Reading& reading) {
    // A log's charger has already decided to do without taps.
    BatterySpec battery = battery_;
    battery.has_own_protection = battery.has_own_protection || current_ == Current::from_log;
    try {
        check_battery_fits(battery, channel_, reading);
    } catch (const Refusal& refusal) {
        end({Outcome::refused, refusal.code(), refusal.what()});
    }
    // A blind device looks at the battery once it has been told of it. The other start checks wait for that.
    if (ended() || (reading.blind && reading.fault_code.empty())) return;
    if (supervise(reading, sdk::off_command) && state_ == RunState::checking) run_algorithm(now, reading);
}

void JobRun::lose_link(const Port& port) {
    const std::string silence = concat("no sample came for ", duration(port.silent_s), ". Check its cable and supply.");
    const bool lingers = !sdk::can(channel_, CW_CAN_EXPIRE);
    // It is a fault even before the start checks, since the device has been told of the battery.
    happen(RunEvent::passed_checks);
    end({Outcome::fault, faults::link_loss.code,
         concat("The link to the device is lost", port.failure.empty() ? ": " + silence : ". " + port.failure,
                lingers ? " Its output may still be on: switch it off by hand." : "")});
}

void JobRun::step(const Now& now, const Port& port, bool written) {
    if (ended()) return;
    const double step_s = now.time_s - std::exchange(time_s_, now.time_s);
    job_.status.elapsed_s += step_s;
    if (state_ == RunState::running) job_.program_s += step_s;
    if (!port.online()) lose_link(port);
    // An answer that came late in the last period must not cost this one's sample.
    if (exchange_ == Exchange::outstanding) collect(port.reading, 0);
    if (!port.fresh || ended()) return;
    count(now.time_s - std::exchange(counted_s_, now.time_s), port.reading);
    if (port.reading.blind && port.reading.fault_code.empty()) {
        if (now.time_s - sighted_at_s_ >
            faults::blind.threshold * faults::stale_after_s(channel_.period_s) + channel_.pause_s)
            end({Outcome::fault, faults::blind.code, "The device cannot see the battery."});
        return;
    }
    sighted_at_s_ = now.time_s;
    if (is_checking(state_)) {
        begin_with(now, port.reading);
        return;
    }
    // A sample taken in the supervisor's dip says nothing about the battery, so the algorithm is spared it.
    const bool dipped = std::isfinite(supervisor_.dipped_a());
    const bool trusted = supervise(port.reading, written ? command() : sdk::off_command);
    const bool may_drive = state_ == RunState::running || state_ == RunState::resuming;
    if (trusted && !dipped && may_drive) run_algorithm(now, port.reading);
}

void JobRun::count(double step_s, const Reading& reading) {
    Totals gain;
    gain.add_gain(std::exchange(device_totals_, reading.totals), reading.totals);
    job_.status.totals.add_gain({}, gain);
    allowances_.count(step_s, gain, command_);
    if (step_s > 0 && !suspect_ && has_begun() && !reading.blind)
        soc_.update(step_s, reading.mean_v(battery_.series), gain.net_ah() * hour_s / step_s);
}

bool JobRun::supervise(const Reading& reading, const cw_command& applied) {
    const std::optional<Finding> found = supervisor_.watch(reading, applied);
    suspect_ = found.has_value();
    if (!found) {
        if (is_checking(state_)) soc_.update(0, reading.mean_v(battery_.series), reading.current_a);
        job_.status.soc = soc_.soc();
        voltage_v_ = reading.voltage_v;
        clamp_.observe(reading);
        return true;
    }
    if (supervisor_.confirmed() || is_checking(state_)) end({Outcome::fault, found->code, found->message});
    if (found->rule->severity == faults::Severity::cut) happen(RunEvent::output_cut);
    return false;
}

void JobRun::run_algorithm(const Now& now, const Reading& reading) {
    has_sample_to_obey_ = true;
    if (exchange_ == Exchange::outstanding) return;
    const Totals& totals = job_.status.totals;
    const bool rested = pulses_.rest_ends() && current_ == Current::commanded;
    const cw_sample sample{sizeof(cw_sample),     static_cast<uint32_t>(reading.cell_v.size()),
                           reading.cell_v.data(), reading.voltage_v,
                           reading.current_a,     reading.mean_current_a,
                           reading.temperature_c, rested ? reading.voltage_v : reading.no_load_v,
                           reading.impedance_ohm, totals.charge_in_ah,
                           totals.charge_out_ah,  totals.energy_in_wh,
                           totals.energy_out_wh};
    uint32_t flags = state_ == RunState::resuming ? CW_INPUT_RESUMED : 0;
    happen(RunEvent::algorithm_stepped);
    if (current_ == Current::commanded) {
        if (clamp_.throttled() || short_of_power_) flags |= CW_INPUT_THROTTLED;
        if (clamp_.at_voltage_limit()) flags |= CW_INPUT_THROTTLED | CW_INPUT_AT_VOLTAGE_LIMIT;
    }
    try {
        algorithm_->ask({sizeof(cw_input), flags, &sample, job_.program_s, now.unix_s, soc_.soc()});
        exchange_ = Exchange::outstanding;
    } catch (const Refusal& refusal) {
        fail(refusal);
    }
}

void JobRun::collect(const Reading& reading, double patience_s) {
    const bool sampled = std::exchange(has_sample_to_obey_, false);
    if (exchange_ != Exchange::outstanding || ended()) return;
    try {
        if (const cw_output* output = algorithm_->answer(patience_s)) {
            exchange_ = Exchange::answered;
            record(*output);
            wish_.command = *output->command;
            if (output->status != CW_RUNNING) return end(ending_of(*output));
        }
    } catch (const Refusal& refusal) {
        return fail(refusal);
    }
    // An answer from before the output was cut must not switch it on again.
    if (sampled && state_ != RunState::resuming) obey(reading);
    happen(RunEvent::passed_checks);
}

void JobRun::fail(const Refusal& refusal) {
    // A worker that fails is a fault even in its first step, where a shipped algorithm refuses.
    if (has_worker()) {
        exchange_ = Exchange::worker_failed;
        happen(RunEvent::passed_checks);
    }
    end({Outcome::fault, refusal.code(), refusal.what()});
}

void JobRun::retire(double patience_s) {
    if (has_worker() && exchange_ != Exchange::worker_failed) algorithm_->retire(patience_s);
}

void JobRun::record(const cw_output& output) {
    // The status is copied under the engine's lock, so its size is bounded. The history gets every result, by events.
    const size_t most_results = has_worker() ? 5'000 : 500'000;
    JobStatus& status = job_.status;
    if (output.soc >= 0 && output.soc <= 1) soc_.anchor(status.soc = output.soc);
    for (Result& result : std::exchange(algorithm_->results, {})) {
        const size_t kept = status.results.size();
        if (kept < most_results || status.results.contains({result.name, result.item}))
            status.results[{result.name, result.item}] = result.value;
        if (kept < most_results && status.results.size() == most_results)
            notes().push_back(
                {CW_LOG_WARNING, concat("Results after the first ", most_results, " are kept only in the history.")});
        new_results_.push_back(std::move(result));
    }
    if (output.status != CW_RUNNING) return;
    assign_text(status.phase, output.phase);
    assign_text(status.step_type, output.step_type);
    status.step = std::max({status.step, output.step, 1U});
    status.cycle = std::max(output.cycle, 1U);
    status.time_left_s = output.time_left_s >= 0 && std::isfinite(output.time_left_s) ? output.time_left_s : unknown;
    if (output.checkpoint != nullptr && job_.checkpoint != output.checkpoint)
        job_.checkpoint = printable(output.checkpoint);
    wish_.wake_at_s = output.wake_at_s;
    wish_.record_period_s = output.record_period_s;
    wish_.needs_steady_current = (output.flags & CW_OUTPUT_STEADY_CURRENT) != 0;
}

void JobRun::obey(const Reading& reading) {
    cw_command wanted = wish_.command;
    wanted.size = sizeof wanted;
    if (const char* cause = malformed(wanted, offered_)) {
        wanted = sdk::off_command;
        if (!std::exchange(was_told_of_bad_command_, true)) {
            notes().push_back({CW_LOG_WARNING, concat("The program gave a command that is taken as off: ", cause, "."),
                               misconduct_code});
        }
    }
    const Reach reach = reach_of(wanted);
    if (std::optional<Ending> ending = allowances_.check(reach, reading)) {
        end(std::move(*ending));
        return;
    }
    wanted_in_a_ = std::min(reach.in_a, sdk::most_charge_a(battery_, channel_));
    if (!sdk::can(channel_, CW_CAN_PULSE)) wanted = pulses_.flatten(wanted, channel_.period_s);
    command_ = clamped_ = clamp_.apply(
        wanted, reading, {allowances_.most_charge_a(), wish_.needs_steady_current, !supervisor_.doubtful()});
    if (const uint32_t ways = attended_ ? 0 : endless_ways(battery_, channel_, command_, reading.temperature_c);
        ways != 0)
        end({Outcome::fault, no_cutoff_code, no_cutoff_message(ways, battery_)});
}

void JobRun::happen(RunEvent event) {
    const RunState before = std::exchange(state_, next_state(state_, event));
    if (state_ != before) job_.status.state = shown_state(state_);
    const bool cuts_output = state_ != before || event == RunEvent::output_cut;
    if (cuts_output && state_ != RunState::running && state_ != RunState::checking)
        command_ = clamped_ = wish_.command = sdk::off_command;
}

void JobRun::end(Ending ending) {
    if (ended()) return;
    const bool unwell = ending.outcome == Outcome::fault || ending.outcome == Outcome::refused;
    if (unwell) ending.outcome = has_begun() ? Outcome::fault : Outcome::refused;
    const bool finished = ending.outcome == Outcome::completed || ending.outcome == Outcome::limit;
    job_.status.ending = std::move(ending);
    job_.status.time_left_s = 0;
    happen(finished ? RunEvent::finished : RunEvent::broken_off);
}

void JobRun::set_paused(bool paused) {
    if (ended()) return;
    job_.paused = paused;
    happen(paused ? RunEvent::pause : RunEvent::resume);
}

void JobRun::update(const Settings& changes, double now_unix_s, double patience_s) {
    Settings settings = job_.request.settings;
    for (const auto& [key, text] : pin_settings(*plugin_, changes, now_unix_s)) {
        const auto parameter =
            std::ranges::find(plugin_->parameters, key, [](const cw_parameter& of) { return std::string(of.name); });
        if ((parameter->flags & CW_PARAMETER_LIVE) == 0) {
            throw Refusal("bad-parameter", key, " cannot be changed while the job runs.");
        }
        settings[key] = text;
    }
    Values values(*plugin_, plugins_share(settings, *plugin_), &battery_, &offered_, &values_);
    if (!has_worker()) check_cutoff(values);
    algorithm_->configure(values.to_abi(), patience_s);
    values_ = std::move(values);
    job_.request.settings = std::move(settings);
    job_.status.parameters = values_.as_text();
    wish_.wake_at_s = unknown;
}

double JobRun::supply_bound_v() const {
    // The job is held to this voltage, so it cannot draw more than current times this. Just above the present voltage,
    // little of the supply is set aside in vain.
    constexpr double headroom = 1.02;
    const bool plain =
        clamped_.direction == CW_CHARGE && clamped_.pulse_s == 0 && clamped_.measurement != CW_MEASURE_IMPEDANCE;
    if (plain && !wish_.needs_steady_current) return std::min(clamped_.voltage_v, headroom * voltage_v_);
    return std::max(battery_.envelope.max_cell_v * battery_.series, clamped_.voltage_v);
}

PowerDemand JobRun::demand() const {
    if (ended() || job_.paused) return {};
    if (state_ == RunState::waiting_for_power) return awaited_power_;
    if (wish_.needs_steady_current) return {wanted_in_a_ * supply_bound_v(), true};
    return {reach_of(clamped_).in_a * supply_bound_v(), false};
}

double JobRun::grant(double power_w) {
    if (ended() || job_.paused) return 0;
    const PowerDemand wanted = demand();
    short_of_power_ = power_w < wanted.power_w * (1 - 1e-9);
    // With next to nothing a job would only run down its timers.
    const bool too_little = wanted.whole ? short_of_power_ : power_w < 0.01 * wanted.power_w;
    if (wanted.whole || state_ == RunState::waiting_for_power || too_little) {
        awaited_power_ = wanted;
        happen(too_little ? RunEvent::power_withheld : RunEvent::power_granted);
        return too_little ? 0 : std::min(power_w, wanted.power_w);
    }
    command_ = clamped_;
    if (wanted.power_w == 0) return 0;
    const double most_a = power_w / supply_bound_v();
    double& charge_a = command_.direction == CW_DISCHARGE ? command_.reverse_current_a : command_.current_a;
    for (double* current_a : {&charge_a, &command_.first_a, &command_.second_a})
        *current_a = std::min(*current_a, most_a);
    if (command_.direction == CW_CHARGE) command_.voltage_v = std::min(command_.voltage_v, supply_bound_v());
    return std::min(power_w, wanted.power_w);
}

cw_command JobRun::command() const {
    cw_command command = command_;
    command.current_a = std::min(command.current_a, supervisor_.dipped_a());
    return command;
}

bool JobRun::energised() const {
    return command_.direction != CW_OFF || command_.measurement != CW_MEASURE_NOTHING || sdk::bleeds_any(command_);
}

double JobRun::sleep_s() const {
    if (suspect_ || exchange_ == Exchange::outstanding || state_ != RunState::running || energised()) return 0;
    return std::max(known_or(wish_.wake_at_s - job_.program_s, 0), 0.0);
}

SeriesValues JobRun::series_with(const Reading& reading) const {
    SeriesValues own = algorithm_->series();
    // An algorithm that was not given this sample has nothing to say about it.
    if (suspect_ || shown_state(state_) == JobState::paused || state_ == RunState::waiting_for_power) {
        for (SeriesValue& series : own) series.value = unknown;
    }
    SeriesValues all = reading.series;
    merge_series(all, own);
    return all;
}

double JobRun::soc_of(const Reading& reading) const {
    SocEstimator soc(battery_);
    soc.update(0, reading.mean_v(battery_.series), reading.current_a);
    return soc.soc();
}

double JobRun::estimate_s(const Reading& reading) const {
    // Where voltage says little, only the longer of the two extremes is sure to be long enough.
    if (reading.blind || !battery_.chemistry->voltage_tells_soc(0.5))
        return std::max(algorithm_->estimate_s(0), algorithm_->estimate_s(1));
    return algorithm_->estimate_s(soc_of(reading));
}

}  // namespace cellwright::engine
