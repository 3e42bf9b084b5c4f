#pragma once

#include <thread>
#include <zmq.hpp>

#include "platform/rpc/authenticator.hpp"

namespace cellwright::daemon {

/// Lets only users subscribe, by ZeroMQ's authentication protocol (RFC 27).
class SubscriberCheck {
public:
    /// Before the publisher binds. Both outlive it.
    SubscriberCheck(zmq::context_t& context, rpc::Authenticator& authenticator);

private:
    void answer_until_stopped(const std::stop_token& stop);

    rpc::Authenticator& authenticator_;
    zmq::socket_t socket_;
    std::jthread thread_;
};

}  // namespace cellwright::daemon
