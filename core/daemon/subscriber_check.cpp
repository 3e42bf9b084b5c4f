#include "core/daemon/subscriber_check.hpp"

#include <spdlog/spdlog.h>

#include <zmq_addon.hpp>

namespace cellwright::daemon {

SubscriberCheck::SubscriberCheck(zmq::context_t& context, rpc::Authenticator& authenticator)
    : authenticator_(authenticator), socket_(context, zmq::socket_type::rep) {
    socket_.set(zmq::sockopt::rcvtimeo, 200);
    socket_.set(zmq::sockopt::linger, 0);
    socket_.bind("inproc://zeromq.zap.01");
    thread_ = std::jthread(std::bind_front(&SubscriberCheck::answer_until_stopped, this));
}

void SubscriberCheck::answer_until_stopped(const std::stop_token& stop) {
    enum Frame : uint8_t { version, request_id, domain, address, identity, mechanism, public_key };
    constexpr size_t key_bytes = 32;
    while (!stop.stop_requested()) {
        try {
            std::vector<zmq::message_t> request;
            if (!zmq::recv_multipart(socket_, std::back_inserter(request))) continue;
            std::array<char, 41> key{};
            if (request.size() > public_key && request[public_key].size() == key_bytes)
                zmq_z85_encode(key.data(), request[public_key].data<uint8_t>(), key_bytes);
            const bool known = authenticator_.knows_telemetry_key(key.data());
            if (!known) spdlog::warn("An unknown subscriber came from {}.", request.at(address).to_string());
            zmq::multipart_t reply;
            for (const std::string& frame :
                 std::array<std::string, 6>{"1.0", request.at(request_id).to_string(), known ? "200" : "400"})
                reply.addstr(frame);
            reply.send(socket_);
        } catch (const zmq::error_t& error) {
            if (error.num() != EINTR) throw;
        }
    }
}

}  // namespace cellwright::daemon
