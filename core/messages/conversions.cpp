#include "core/messages/conversions.hpp"

#include "core/messages/enums.hpp"
#include "proto/client/client.hpp"

namespace cellwright::messages {
namespace {

using client::set_known;

void fill_series(v1::Reading& message, const SeriesValues& values) {
    for (const SeriesValue& series : values) {
        v1::SeriesValue& added = *message.add_series();
        added.set_name(series.name);
        added.set_unit(series.unit);
        set_known(added, &v1::SeriesValue::set_value, series.value);
    }
}

void fill_reading(v1::Reading& message, const engine::Channel& channel) {
    const engine::Reading& reading = channel.port().reading;
    fill_series(message, channel.run() != nullptr ? channel.run()->series_with(reading) : reading.series);
    message.set_voltage_v(reading.voltage_v);
    message.set_current_a(reading.current_a);
    message.set_mean_current_a(reading.mean_current_a);
    message.set_blind(reading.blind);
    message.mutable_cell_v()->Add(reading.cell_v.begin(), reading.cell_v.end());
    set_known(message, &v1::Reading::set_temperature_c, reading.temperature_c);
    set_known(message, &v1::Reading::set_no_load_v, reading.no_load_v);
    set_known(message, &v1::Reading::set_impedance_ohm, reading.impedance_ohm);
}

void fill_progress(v1::Progress& message, const engine::JobStatus& status) {
    message.set_phase(status.phase);
    message.set_step_type(status.step_type);
    message.set_step(status.step);
    message.set_cycle(status.cycle);
    message.set_elapsed_s(status.elapsed_s);
    set_known(message, &v1::Progress::set_soc, status.soc);
    set_known(message, &v1::Progress::set_time_left_s, status.time_left_s);
    client::fill(*message.mutable_totals(), status.totals);
}

/// For a Sample or a Channel.
template <typename Message>
void fill_command(Message& message, const engine::JobRun& run, const engine::Reading& reading) {
    const cw_command command = run.command();
    message.set_set_current_a(sdk::sign_of(command) * command.current_a);
    for (uint32_t cell = 0; cell < reading.cell_v.size(); ++cell) {
        if (sdk::bleeds(command, cell)) message.add_bleeding_cells(cell + 1);
    }
}

void fill_result(v1::Result& message, const engine::Result& result) {
    message.set_name(result.name);
    message.set_item(result.item);
    message.set_value(result.value);
}

void fill_connection(v1::Connection& message, const engine::Connection& connection) {
    message.set_number(connection.number());
    message.set_presence(to_proto(connection.presence()));
    message.set_settled(connection.presence() == engine::Presence::battery && connection.has_settled());
    set_known(message, &v1::Connection::set_age_s, connection.age_s());
    message.set_battery(connection.record().battery);
}

void fill_abilities(v1::Abilities& message, const cw_channel& about) {
    for (const std::string& name : sdk::names_of(about.capabilities)) message.add_capabilities(name);
    message.set_max_cells(about.max_cells);
    message.set_max_voltage_v(about.max_voltage_v);
    message.set_max_charge_a(about.max_charge_a);
    message.set_max_discharge_a(about.max_discharge_a);
    message.set_max_discharge_w(about.max_discharge_w);
    message.set_bleed_a(about.bleed_a);
    message.set_min_pulse_s(about.min_pulse_s);
}

void fill_parameter(v1::Parameter& message, const cw_parameter& parameter, const engine::Settings& defaults) {
    message.set_name(parameter.name);
    message.set_type(parameter_type_of(parameter.type));
    message.set_unit(parameter.unit);
    message.set_help(parameter.help);
    message.set_live((parameter.flags & CW_PARAMETER_LIVE) != 0);
    if (parameter.type == CW_TYPE_NUMBER || parameter.type == CW_TYPE_INTEGER) {
        set_known(message, &v1::Parameter::set_minimum, parameter.minimum);
        set_known(message, &v1::Parameter::set_maximum, parameter.maximum);
    }
    if (defaults.contains(parameter.name)) message.set_default_text(defaults.at(parameter.name));
    if (parameter.default_text != nullptr) message.set_default_text(parameter.default_text);
    for (const std::string_view choice : split(parameter.choices, ' ')) {
        if (!choice.empty()) message.add_choices(std::string(choice));
    }
}

void fill_action(v1::Action& message, const engine::Plugin& action) {
    message.set_name(action.name);
    message.set_summary(action.summary);
    for (const cw_parameter& parameter : action.parameters) fill_parameter(*message.add_parameters(), parameter, {});
}

}  // namespace

void fill(v1::Job& message, const engine::Job& job, Detail detail) {
    const engine::JobRequest& request = job.request;
    const engine::JobStatus& status = job.status;
    message.set_run(request.run);
    message.set_battery(request.battery);
    message.set_program(request.program.name);
    message.set_file_name(request.program.file_name);
    message.set_plugin_version(status.plugin_version);
    if (detail != Detail::brief)
        message.mutable_parameters()->insert(status.parameters.begin(), status.parameters.end());
    message.set_state(to_proto(status.state));
    fill_progress(*message.mutable_progress(), status);
    if (status.ending) {
        message.set_outcome(to_proto(status.ending->outcome));
        message.set_reason(status.ending->reason);
        message.set_message(status.ending->message);
    }
    if (detail == Detail::whole) {
        for (const auto& [key, value] : status.results)
            fill_result(*message.add_results(), {key.first, key.second, value});
    }
    set_known(message, &v1::Job::set_started_unix_s, status.started_unix_s);
    set_known(message, &v1::Job::set_start_at_unix_s, request.start_at_unix_s);
    set_known(message, &v1::Job::set_ready_by_unix_s, request.ready_by_unix_s);
    message.set_priority(request.priority);
    message.set_resume_after_restart(request.resume_after_restart);
    message.set_battery_name(request.battery_name);
    message.set_held(job.held);
}

void fill(v1::Fault& message, const engine::LatchedFault& fault) {
    message.set_code(fault.code);
    message.set_message(fault.message);
    message.set_run(fault.run);
    message.set_unix_time_s(fault.unix_s);
}

void fill(v1::Channel& message, const engine::Channel& channel, Detail detail) {
    message.set_name(channel.name());
    message.set_state(to_proto(channel.state()));
    message.set_driver(channel.device().driver().name);
    if (channel.port().online()) fill_reading(*message.mutable_reading(), channel);
    if (const engine::JobRun* run = channel.run()) {
        fill(*message.mutable_job(), run->job(), detail);
        fill_command(message, *run, channel.port().reading);
    }
    for (const engine::WaitingJob& waiting : channel.queue()) {
        v1::Job& job = *message.add_queue();
        fill(job, waiting.job, detail);
        set_known(job, &v1::Job::set_start_at_unix_s, waiting.starts_at_unix_s);
    }
    if (const auto& last = channel.last_job()) fill(*message.mutable_last_job(), *last, detail);
    if (const auto& fault = channel.fault()) fill(*message.mutable_fault(), *fault);
    message.set_obstacle(channel.obstacle());
    message.set_was_unplugged(channel.connection().was_unplugged());
    fill_connection(*message.mutable_connection(), channel.connection());
    if (const engine::Alarm* alarm = channel.watch().alarm()) {
        message.mutable_alarm()->set_code(alarm->code);
        message.mutable_alarm()->set_message(alarm->message);
    }
    for (const engine::Job& job : channel.dropped_jobs()) fill(*message.add_dropped_jobs(), job, Detail::brief);
    if (detail == Detail::brief) return;
    if (channel.port().revision > 0)
        fill_abilities(*message.mutable_abilities(), engine::with_host_support(channel.port().about));
    message.mutable_details()->insert(channel.port().details.begin(), channel.port().details.end());
}

void fill(v1::Sample& message, const engine::Channel& channel) {
    const engine::JobRun* run = channel.run();
    // Clear() frees the inner messages, which the next channel would have to allocate again.
    if (run == nullptr) message.Clear();
    message.mutable_reading()->Clear();
    fill_reading(*message.mutable_reading(), channel);
    if (run == nullptr) return;
    message.clear_bleeding_cells();
    message.mutable_progress()->clear_soc();
    message.mutable_progress()->clear_time_left_s();
    fill_progress(*message.mutable_progress(), run->job().status);
    message.set_suspect(run->suspect());
    fill_command(message, *run, channel.port().reading);
}

void fill(v1::Event& message, const engine::Event& event) {
    message.set_kind(to_proto(event.kind));
    message.set_level(level_of(event.level));
    message.set_code(event.code);
    message.set_message(event.message);
    if (event.job != nullptr)
        fill(*message.mutable_job(), *event.job, event.job->status.ending ? Detail::whole : Detail::no_results);
    for (const engine::Result& result : event.results) fill_result(*message.add_results(), result);
}

v1::ListPluginsResponse list_plugins(const engine::Catalog& catalog, const std::string& battery,
                                     const engine::Program& file) {
    std::optional<BatterySpec> spec;
    if (!battery.empty()) spec = parse_battery_spec(battery);
    v1::ListPluginsResponse response;
    engine::Listing listing =
        file.file_name.empty()
            ? catalog.list()
            : engine::Listing{{catalog.algorithm_for(file, spec && spec->series > 0 ? battery : "")}};
    for (const engine::PluginPointer& plugin : listing.plugins) {
        if (spec && !plugin->suits(*spec->chemistry) && file.file_name.empty()) continue;
        engine::Settings defaults;
        try {
            if (spec) defaults = engine::Values(*plugin, {}, &*spec).as_text();
        } catch (const Refusal& refusal) {
            listing.skipped.push_back(concat(plugin->name, " has no defaults for this battery: ", refusal.what()));
        }
        v1::Plugin& message = *response.add_plugins();
        message.set_name(plugin->name);
        message.set_kind(plugin->is_driver ? v1::PLUGIN_KIND_DRIVER : v1::PLUGIN_KIND_ALGORITHM);
        message.set_version(plugin->version);
        message.set_summary(plugin->summary);
        message.mutable_chemistries()->Add(plugin->chemistries.begin(), plugin->chemistries.end());
        for (const std::string& name : sdk::names_of(plugin->algorithm.needs)) message.add_needs(name);
        message.set_file_extension(plugin->file_extension);

        for (const cw_parameter& parameter : plugin->parameters)
            fill_parameter(*message.add_parameters(), parameter, defaults);
        for (const engine::Plugin& action : plugin->actions) fill_action(*message.add_actions(), action);
    }
    if (spec) response.set_usual_program(std::string(spec->chemistry->usual_program));
    response.mutable_skipped()->Add(listing.skipped.begin(), listing.skipped.end());
    return response;
}

}  // namespace cellwright::messages
