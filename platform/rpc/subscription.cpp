#include "platform/rpc/subscription.hpp"

#include <thread>

#include "platform/access/users.hpp"

namespace cellwright::rpc {

Subscription::Subscription(client::RackNode node, std::string topic_prefix)
    : node_(std::move(node)), topic_prefix_(std::move(topic_prefix)) {
    node_.core.set_timeout(std::chrono::seconds(1));
    if (node_.core.endpoint().authority_pem.empty()) connect();
}

/// A monitor whose listener has gone would block ZeroMQ's thread.
void Subscription::close() {
    if (socket_) zmq_socket_monitor(socket_.handle(), nullptr, 0);
    socket_.close();
    refusals_.close();
}

void Subscription::connect() {
    close();
    socket_ = zmq::socket_t(context_, zmq::socket_type::sub);
    socket_.set(zmq::sockopt::rcvtimeo, 100);
    socket_.set(zmq::sockopt::rcvhwm, 50'000);
    socket_.set(zmq::sockopt::linger, 0);
    socket_.set(zmq::sockopt::ipv6, node_.telemetry.find('[') != std::string::npos);
    // A core that has lost its power closes no connection, and a subscriber sends nothing that would find that out.
    socket_.set(zmq::sockopt::tcp_keepalive, 1);
    socket_.set(zmq::sockopt::tcp_keepalive_idle, 5);
    socket_.set(zmq::sockopt::tcp_keepalive_intvl, 2);
    socket_.set(zmq::sockopt::tcp_keepalive_cnt, 3);
    socket_.set(zmq::sockopt::connect_timeout, 3000);
    socket_.set(zmq::sockopt::subscribe, topic_prefix_);
    if (!server_key_.empty()) {
        const access::CurvePair own = access::curve_pair_of(node_.core.endpoint().access_token);
        socket_.set(zmq::sockopt::curve_serverkey, server_key_);
        socket_.set(zmq::sockopt::curve_publickey, own.public_key);
        socket_.set(zmq::sockopt::curve_secretkey, own.secret_key);
        const std::string monitor = "inproc://refusals" + std::to_string(++connections_);
        zmq_socket_monitor(socket_.handle(), monitor.c_str(),
                           ZMQ_EVENT_HANDSHAKE_FAILED_AUTH | ZMQ_EVENT_HANDSHAKE_FAILED_PROTOCOL);
        refusals_ = zmq::socket_t(context_, zmq::socket_type::pair);
        refusals_.set(zmq::sockopt::rcvhwm, 0);
        refusals_.set(zmq::sockopt::linger, 0);
        refusals_.connect(monitor);
    }
    socket_.connect(node_.telemetry);
}

/// The core's key comes over TLS, and may have been renewed. ZeroMQ does not try again where it has been turned away.
void Subscription::check_connection() try {
    check_at_ = Clock::now() + std::chrono::seconds(5);
    if (node_.core.endpoint().authority_pem.empty()) return;
    const std::string key = client::ask_node(node_).telemetry_key();
    zmq::message_t refusal;
    const bool was_refused = refusals_ && refusals_.recv(refusal, zmq::recv_flags::dontwait);
    if ((std::exchange(server_key_, key) != key || was_refused) && !key.empty()) connect();
} catch (const client::CallError&) {
    check_at_ = Clock::now() + std::chrono::seconds(1);
}

bool Subscription::receive(v1::Record& record) try {
    zmq::message_t frame;
    if (socket_ && socket_.recv(frame) && frame.more() && socket_.recv(frame))
        return record.ParseFromArray(frame.data(), static_cast<int>(frame.size()));
    if (Clock::now() >= check_at_) check_connection();
    if (!socket_) std::this_thread::sleep_for(std::chrono::milliseconds(100));
    return false;
} catch (const zmq::error_t& error) {
    // As after the process has been stopped and continued.
    if (error.num() != EINTR) throw;
    return false;
}

}  // namespace cellwright::rpc
