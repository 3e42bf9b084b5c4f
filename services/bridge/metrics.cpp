#include "services/bridge/metrics.hpp"

#include <spdlog/fmt/fmt.h>

#include "battery/text.hpp"
#include "platform/os/address.hpp"
#include "services/bridge/views.hpp"

namespace cellwright::bridge {
namespace {

std::string label(std::string_view name, std::string_view value) {
    std::string text = std::string(name) + "=\"";
    for (const char letter : value) {
        if (letter == '\\' || letter == '"' || letter == '\n') text += '\\';
        text += letter == '\n' ? 'n' : letter;
    }
    return text + '"';
}

/// Gathers each metric's lines, which must stand together.
class Exposition {
public:
    void add(std::string_view name, std::string_view help, std::string_view labels, double value) {
        std::string& lines = families_[name];
        const auto end = std::back_inserter(lines);
        if (lines.empty()) {
            fmt::format_to(end, "# HELP cellwright_{0} {1}\n# TYPE cellwright_{0} {2}\n", name, help,
                           name.ends_with("_total") ? "counter" : "gauge");
        }
        fmt::format_to(end, "cellwright_{}{{{}}} {}\n", name, labels, value);
    }

    [[nodiscard]] std::string text() const {
        std::string whole;
        for (const auto& [name, lines] : families_) whole += lines;
        return whole;
    }

private:
    std::map<std::string_view, std::string> families_;
};

void add_reading(Exposition& out, const std::string& labels, const v1::Reading& reading) {
    if (!reading.blind()) out.add("voltage_volts", "At the terminals.", labels, reading.voltage_v());
    out.add("current_amperes", "Positive while charging.", labels, reading.mean_current_a());
    if (reading.has_temperature_c()) out.add("temperature_celsius", "Of the battery.", labels, reading.temperature_c());
    for (int cell = 0; cell < reading.cell_v_size(); ++cell)
        out.add("cell_voltage_volts", "Of one cell.", labels + "," + label("cell", std::to_string(cell + 1)),
                reading.cell_v(cell));
    for (const v1::SeriesValue& series : reading.series()) {
        if (!series.has_value()) continue;
        out.add("series", "A named series of the device or the algorithm, in its own unit.",
                join({labels, label("name", series.name()), label("unit", series.unit())}, ","), series.value());
    }
}

void add_job(Exposition& out, const std::string& labels, const v1::Job& job) {
    constexpr double seconds_an_hour = 3600;
    const v1::Progress& progress = job.progress();
    out.add("job_info", "The running job.",
            join({labels, label("run", job.run()), label("program", job.program()),
                  label("battery", job.battery_name().empty() ? job.battery() : job.battery_name())},
                 ","),
            1);
    out.add("job_elapsed_seconds", "Since the job began.", labels, progress.elapsed_s());
    if (progress.has_time_left_s()) out.add("job_left_seconds", "An estimate.", labels, progress.time_left_s());
    if (progress.has_soc()) out.add("state_of_charge_ratio", "An estimate, from 0 to 1.", labels, progress.soc());
    out.add("job_energy_in_joules", "Into the battery.", labels, progress.totals().energy_in_wh() * seconds_an_hour);
    out.add("job_energy_out_joules", "Out of the battery.", labels,
            progress.totals().energy_out_wh() * seconds_an_hour);
}

void add_channel(Exposition& out, const std::string& node, const v1::Channel& channel) {
    const std::string labels = node + "," + label("channel", name_on_node(channel));
    for (int state = v1::CHANNEL_STATE_IDLE; state <= v1::ChannelState_MAX; ++state) {
        out.add("channel_state", "1 for the state that the channel is in.",
                labels + "," + label("state", client::plain_word(*v1::ChannelState_descriptor(), state)),
                channel.state() == state ? 1 : 0);
    }
    out.add("queued_jobs", "The jobs that wait.", labels, channel.queue_size());
    if (channel.has_fault())
        out.add("fault_info", "A fault that nobody has acknowledged.",
                labels + "," + label("code", channel.fault().code()), 1);
    if (channel.has_alarm())
        out.add("alarm_info", "A person is needed at once, to unplug the battery.",
                labels + "," + label("code", channel.alarm().code()), 1);
    if (channel.has_reading()) add_reading(out, labels, channel.reading());
    if (channel.has_job()) add_job(out, labels, channel.job());
}

void add_node(Exposition& out, const client::NodeView& view) {
    const std::string labels = label("node", view.name);
    out.add("node_up", "1 if the core answers.", labels, view.node ? 1 : 0);
    if (!view.node) return;
    out.add("node_warnings", "Troubles that stop no job, such as a full disk.", labels, view.node->warnings_size());
    out.add("steps_total", "Control steps.", labels, static_cast<double>(view.node->steps()));
    out.add("late_steps_total", "Control steps that began over half a period late.", labels,
            static_cast<double>(view.node->late_steps()));
    out.add("busy_seconds_total", "The time that the control steps took.", labels, view.node->busy_s());
    for (const v1::Channel& channel : view.list.channels()) add_channel(out, labels, channel);
}

}  // namespace

Metrics::Metrics(const Config& config, rpc::Authenticator& authenticator)
    : authenticator_(authenticator),
      own_name_(config.name),
      rack_(access::Directory(config).rack()),
      logger_(access::Directory(config).logger()) {
    rack_.set_timeout(std::chrono::seconds(2));
    logger_.set_timeout(std::chrono::seconds(2));
}

size_t Metrics::admit(const web::Request& request) {
    // With no keys, only the name tells another site's page that has been pointed at this machine.
    const std::string host = lower(request.header("host"));
    if (!authenticator_.keys() && !is_loopback(host) && !host.starts_with("localhost:"))
        throw web::HttpError(403, "foreign-host", concat("This does not answer to the name ", quote(host), "."));
    if (request.path != "/metrics") throw web::HttpError(404, "unknown-route", "There is only /metrics.");
    if (request.method != "GET") throw web::HttpError(405, "bad-method", "/metrics takes GET.");
    authenticator_.identify(rpc::bearer_of(request.header("authorization")), request.peer);
    return 0;
}

void Metrics::serve(const web::Request& /*request*/, web::Reply& reply) {
    Exposition out;
    for (const client::NodeView& view : brief_views(rack_, own_name_)) add_node(out, view);
    bool logger_is_up = true;
    try {
        out.add("logger_warnings", "Troubles such as a lost core or a full disk.", "",
                logger_.call(&client::HistoryClient::Stub::GetLogger, {}).warnings_size());
    } catch (const client::CallError&) {
        logger_is_up = false;
    }
    out.add("logger_up", "1 if the logger answers.", "", logger_is_up ? 1 : 0);
    reply.send({{"Content-Type", "text/plain; version=0.0.4; charset=utf-8"}}, out.text());
}

}  // namespace cellwright::bridge
