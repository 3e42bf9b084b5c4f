#pragma once

#include <functional>

#include "platform/access/endpoints.hpp"
#include "proto/client/json.hpp"

namespace cellwright::ui {

struct Order {
    const std::string& body;
    std::string access_token;  ///< Passed on, so that each daemon knows who asks.
    std::string node;          ///< For a request that names no channel.
};

/// One gRPC method, with JSON on both sides.
struct Call {
    const google::protobuf::Descriptor* request;
    size_t most_bytes;
    /// Throws an HttpError, a CallError or a Refusal.
    std::function<client::Json(const Order& order)> run;
};

/// The daemons' methods that the page may use.
class Calls {
public:
    explicit Calls(const access::Directory& directory);

    /// By names such as "control/StartJob".
    [[nodiscard]] const std::map<std::string, Call>& all() const { return calls_; }
    [[nodiscard]] const client::HistoryClient& logger() const { return logger_; }

private:
    [[nodiscard]] client::Rack rack_for(const Order& order) const;
    [[nodiscard]] client::Json list_channels(const Order& order) const;
    [[nodiscard]] client::Json save_program(const Order& order) const;
    [[nodiscard]] client::Json stop_job(const Order& order) const;
    [[nodiscard]] client::Json read_samples(const Order& order) const;

    client::Rack rack_;
    client::HistoryClient logger_;
    client::TokensClient tokens_;
    std::map<std::string, Call> calls_;
};

/// Throws an HttpError that names what is wrong.
void parse_body(const std::string& body, google::protobuf::Message& message);

}  // namespace cellwright::ui
