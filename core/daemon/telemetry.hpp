#pragma once

#include <set>
#include <unordered_map>
#include <zmq.hpp>

#include "cellwright/v1/telemetry.pb.h"
#include "core/daemon/journal.hpp"
#include "core/daemon/subscriber_check.hpp"
#include "core/engine/events.hpp"

namespace cellwright::daemon {

/// Numbers what the engine reports, and hands it to the journal, to ZeroMQ and to the log.
class Telemetry : public engine::Observer {
public:
    /// Throws a Refusal if the endpoint cannot be bound.
    Telemetry(std::string node, const std::string& endpoint, Journal& journal, rpc::Authenticator& authenticator);

    void on_sample(const engine::Now& now, const engine::Channel& channel, bool notable) override;
    void on_event(const engine::Now& now, const engine::Channel& channel, const engine::Event& event) override;

    void on_audit(const v1::AuditEntry& entry);

    /// Empty in a system with no keys.
    [[nodiscard]] const std::string& public_key() const { return public_key_; }

    std::set<std::string> simulated_devices;

private:
    struct Topic {
        std::string name;
        uint64_t last_sequence = 0;
    };
    using Topics = std::unordered_map<const engine::Channel*, Topic>;
    void send(v1::Record& record, Topics& topics, const engine::Now& now, const engine::Channel& channel,
              const engine::Job* job);

    void send(v1::Record& record, Topic& topic);

    std::string node_;
    Journal& journal_;
    zmq::context_t context_;
    std::optional<SubscriberCheck> subscriber_check_;
    zmq::socket_t socket_;
    std::string public_key_;
    Topic audit_topic_;
    Topics sample_topics_;
    Topics event_topics_;
    v1::Record sample_;
    std::string bytes_;
};

/// "sample/NODE/CHANNEL/", "event/NODE/CHANNEL/" or "audit/NODE/".
std::string topic_of(const v1::Record& record);

}  // namespace cellwright::daemon
