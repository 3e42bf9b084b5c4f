#include "core/daemon/telemetry.hpp"

#include <spdlog/spdlog.h>

#include "core/messages/conversions.hpp"

namespace cellwright::daemon {

std::string topic_of(const v1::Record& record) {
    if (record.has_audit()) return "audit/" + record.node() + "/";
    return (record.has_sample() ? "sample/" : "event/") + record.node() + "/" + record.channel() + "/";
}

Telemetry::Telemetry(std::string node, const std::string& endpoint, Journal& journal, rpc::Authenticator& authenticator)
    : node_(std::move(node)), journal_(journal), socket_(context_, zmq::socket_type::pub) {
    // Room for some seconds of a large rack. Beyond it a slow subscriber must turn to the journal.
    socket_.set(zmq::sockopt::sndhwm, 100'000);
    socket_.set(zmq::sockopt::linger, 200);
    socket_.set(zmq::sockopt::ipv6, endpoint.find('[') != std::string::npos);
    // A subscriber that has been cut off must not keep its queue for long.
    socket_.set(zmq::sockopt::tcp_maxrt, 30'000);
    if (const auto& keys = authenticator.keys()) {
        const access::CurvePair own = access::curve_pair_of(keys->access_token);
        public_key_ = own.public_key;
        subscriber_check_.emplace(context_, authenticator);
        socket_.set(zmq::sockopt::zap_domain, "cellwright");
        socket_.set(zmq::sockopt::curve_server, true);
        socket_.set(zmq::sockopt::curve_secretkey, own.secret_key);
    }
    try {
        socket_.bind(endpoint);
    } catch (const zmq::error_t& error) {
        throw Refusal("port-in-use", "Cannot publish telemetry on ", endpoint, ": ", error.what(),
                      ". Is Cellwright running already? Stop what uses that port, or change node.telemetry.");
    }
}

void Telemetry::on_sample(const engine::Now& now, const engine::Channel& channel, bool notable) {
    if (!notable) return;
    messages::fill(*sample_.mutable_sample(), channel);
    send(sample_, sample_topics_, now, channel, channel.run() != nullptr ? &channel.run()->job() : nullptr);
}

void Telemetry::on_event(const engine::Now& now, const engine::Channel& channel, const engine::Event& event) {
    v1::Record record;
    messages::fill(*record.mutable_event(), event);
    if (event.kind == engine::EventKind::started && event.job != nullptr) {
        if (const auto& text = event.job->request.program.file_text) record.mutable_event()->set_file_text(*text);
        const auto& details = channel.port().details;
        record.mutable_event()->set_device(channel.device().driver().name +
                                           (details.contains("identity") ? " " + details.at("identity") : ""));
        record.mutable_event()->set_simulated(simulated_devices.contains(channel.device().name()));
    }
    send(record, event_topics_, now, channel, event.job);

    constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn, spdlog::level::err};
    const bool routine = event.kind == engine::EventKind::phase || event.kind == engine::EventKind::result ||
                         event.kind == engine::EventKind::online;
    spdlog::log(routine ? spdlog::level::debug : levels.at(event.level), "{}: {}", channel.name(), event.message);
}

void Telemetry::on_audit(const v1::AuditEntry& entry) {
    v1::Record record;
    record.set_unix_time_s(entry.unix_time_s());
    *record.mutable_audit() = entry;
    record.mutable_audit()->set_node(node_);
    send(record, audit_topic_);
}

void Telemetry::send(v1::Record& record, Topics& topics, const engine::Now& now, const engine::Channel& channel,
                     const engine::Job* job) {
    record.set_channel(channel.name());
    record.set_unix_time_s(now.unix_s);
    record.mutable_run()->assign(job != nullptr ? std::string_view(job->request.run) : "");
    send(record, topics[&channel]);
}

void Telemetry::send(v1::Record& record, Topic& topic) {
    record.set_node(node_);
    record.set_journal_id(journal_.id());
    record.set_sequence(journal_.last_sequence() + 1);
    if (topic.name.empty()) topic.name = topic_of(record);
    record.set_previous_in_topic(std::exchange(topic.last_sequence, record.sequence()));

    record.SerializeToString(&bytes_);
    journal_.append(bytes_);
    socket_.send(zmq::buffer(topic.name), zmq::send_flags::sndmore | zmq::send_flags::dontwait);
    socket_.send(zmq::buffer(bytes_), zmq::send_flags::dontwait);
}

}  // namespace cellwright::daemon
