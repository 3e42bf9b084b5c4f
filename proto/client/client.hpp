#pragma once

#include <grpcpp/grpcpp.h>

#include "cellwright/v1/control.grpc.pb.h"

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

/// The control service of one core. Every call has a deadline, and throws a CallError.
class Client {
public:
    explicit Client(std::string address);

    /// For example `call(&Stub::GetNode, request)`.
    using Stub = v1::Control::Stub;
    template <typename Request, typename Response>
    Response call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
                  const Request& request) {
        grpc::ClientContext context;
        context.set_deadline(std::chrono::system_clock::now() + timeout_);
        Response response;
        check((stub_.get()->*method)(&context, request, &response), context);
        return response;
    }

    /// Gives the request an id if it has none, and tries again if the answer is lost.
    v1::StartJobResponse start(v1::StartJobRequest request);

    void read_journal(const v1::ReadJournalRequest& request,
                      const std::function<void(const v1::ReadJournalResponse&)>& each_part);

    void set_timeout(std::chrono::milliseconds timeout) { timeout_ = timeout; }

private:
    void check(const grpc::Status& status, const grpc::ClientContext& context) const;

    std::string address_;
    std::unique_ptr<Stub> stub_;
    std::chrono::milliseconds timeout_{10'000};
};

/// Random lower-case letters and digits.
std::string random_id(size_t length);

}  // namespace cellwright::client
