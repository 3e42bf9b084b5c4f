#pragma once

#include <grpcpp/grpcpp.h>

#include <cmath>

#include "battery/counters.hpp"
#include "cellwright/v1/control.grpc.pb.h"
#include "cellwright/v1/history.grpc.pb.h"
#include "cellwright/v1/tokens.grpc.pb.h"

namespace cellwright::client {

inline constexpr const char* reason_key = "cellwright-reason";

/// A call that failed or was refused.
class CallError : public std::runtime_error {
public:
    CallError(grpc::StatusCode status, std::string reason, const std::string& message)
        : std::runtime_error(message), status_(status), reason_(std::move(reason)) {}

    [[nodiscard]] grpc::StatusCode status() const { return status_; }
    [[nodiscard]] const std::string& reason() const { return reason_; }

private:
    grpc::StatusCode status_;
    std::string reason_;
};

/// Where a daemon is, and how to get in.
struct Endpoint {
    std::string address;
    std::string authority_pem;  ///< The rack's certificate. Empty for no TLS.
    std::string access_token;
    std::string tls_name;  ///< What its certificate must name, if not the address's host.
};

std::shared_ptr<grpc::Channel> channel_to(const Endpoint& endpoint);

void prepare(grpc::ClientContext& context, const Endpoint& endpoint, std::chrono::milliseconds timeout);
/// Throws the CallError of a call to `daemon` that did not succeed.
void check(const grpc::Status& status, const grpc::ClientContext& context, const char* daemon,
           const Endpoint& endpoint);

// NOLINTBEGIN(modernize-use-nodiscard): many calls are made for their effect.

/// One daemon's service. Every call has a deadline, and throws a CallError. Copies share a connection.
template <typename Service>
class Caller {
public:
    using Stub = Service::Stub;

    Caller(const char* daemon, Endpoint endpoint)
        : daemon_(daemon), endpoint_(std::move(endpoint)), stub_(Service::NewStub(channel_to(endpoint_))) {}

    /// For example `call(&Stub::GetNode, request)`.
    template <typename Request, typename Response>
    Response call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                  const Request& request) const {
        grpc::ClientContext context;
        prepare(context, endpoint_, timeout_);
        Response response;
        check((stub_.get()->*method)(&context, request, &response), context, daemon_, endpoint_);
        return response;
    }

    /// For an answer that comes in parts.
    template <typename Request, typename Response, typename Visit>
    void read(std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(grpc::ClientContext*, const Request&),
              const Request& request, const Visit& each_part) const {
        grpc::ClientContext context;
        prepare(context, endpoint_, stream_timeout);
        const auto reader = (stub_.get()->*method)(&context, request);
        try {
            for (Response part; reader->Read(&part);) each_part(part);
        } catch (...) {
            context.TryCancel();
            throw;
        }
        check(reader->Finish(), context, daemon_, endpoint_);
    }

    /// For a request that goes in parts. `produce` is given the function that sends one.
    template <typename Request, typename Response, typename Produce>
    Response write(std::unique_ptr<grpc::ClientWriter<Request>> (Stub::*method)(grpc::ClientContext*, Response*),
                   const Produce& produce) const {
        grpc::ClientContext context;
        prepare(context, endpoint_, stream_timeout);
        Response response;
        const auto writer = (stub_.get()->*method)(&context, &response);
        produce([&](const Request& part) { writer->Write(part); });
        writer->WritesDone();
        check(writer->Finish(), context, daemon_, endpoint_);
        return response;
    }

    void set_timeout(std::chrono::milliseconds timeout) { timeout_ = timeout; }
    void set_access_token(std::string token) { endpoint_.access_token = std::move(token); }
    [[nodiscard]] const Endpoint& endpoint() const { return endpoint_; }

private:
    static constexpr std::chrono::hours stream_timeout{1};

    const char* daemon_;
    Endpoint endpoint_;
    std::shared_ptr<Stub> stub_;
    std::chrono::milliseconds timeout_{10'000};
};

/// The control service of one core.
class Client : public Caller<v1::Control> {
public:
    explicit Client(Endpoint endpoint) : Caller("core", std::move(endpoint)) {}

    using Moment = std::chrono::steady_clock::time_point;

    /// Gives the request an id if it has none, and tries again if the answer is lost. Any stop after `asked_at` wins.
    v1::StartJobResponse start(v1::StartJobRequest request, Moment asked_at = Moment::clock::now()) const;

    /// For a request that may switch an output on: says when it was asked for, on the core's clock.
    template <typename Request>
    Request dated(Request request, Moment asked_at = Moment::clock::now()) const {
        if (request.has_asked_steady_s()) return request;
        const double core_s = call(&Stub::GetNode, v1::GetNodeRequest()).steady_s();
        const double since_s = std::chrono::duration<double>(Moment::clock::now() - asked_at).count();
        // An older core has no such clock.
        if (core_s > 0) request.set_asked_steady_s(core_s - since_s);
        return request;
    }
};

// NOLINTEND(modernize-use-nodiscard)

class HistoryClient : public Caller<v1::History> {
public:
    explicit HistoryClient(Endpoint endpoint) : Caller("logger", std::move(endpoint)) {}
};

class TokensClient : public Caller<v1::Tokens> {
public:
    explicit TokensClient(Endpoint endpoint) : Caller("token service", std::move(endpoint)) {}
};

/// The same connection, in another user's name.
template <typename AnyCaller>
AnyCaller on_behalf(AnyCaller caller, const std::string& access_token) {
    caller.set_access_token(access_token);
    return caller;
}

/// Random lower-case letters and digits.
std::string random_id(size_t length);

/// CHANNEL_STATE_IDLE gives "idle".
std::string plain_word(const google::protobuf::EnumDescriptor& type, int number);

/// Leaves an optional field absent for a value that is unknown.
template <typename Message>
void set_known(Message& message, void (Message::*setter)(double), double value) {
    if (std::isfinite(value)) (message.*setter)(value);
}

void fill(v1::Totals& message, const Totals& totals);

v1::ListChemistriesResponse list_chemistries();

}  // namespace cellwright::client
