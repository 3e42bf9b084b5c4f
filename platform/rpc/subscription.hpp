#pragma once

#include <zmq.hpp>

#include "cellwright/v1/telemetry.pb.h"
#include "proto/client/rack.hpp"

namespace cellwright::rpc {

/// One core's telemetry, for one thread. It connects again by itself.
class Subscription {
public:
    explicit Subscription(client::RackNode node, std::string topic_prefix = "");
    ~Subscription() { close(); }
    Subscription(const Subscription&) = delete;
    Subscription& operator=(const Subscription&) = delete;

    /// False if none came within 100 ms.
    bool receive(v1::Record& record);

private:
    using Clock = std::chrono::steady_clock;

    void close();
    void connect();
    void check_connection();

    client::RackNode node_;
    std::string topic_prefix_;
    zmq::context_t context_;
    zmq::socket_t socket_;
    zmq::socket_t refusals_;  // Hears of each handshake that fails.
    int connections_ = 0;
    std::string server_key_;
    Clock::time_point check_at_;
};

}  // namespace cellwright::rpc
