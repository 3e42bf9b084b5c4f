#pragma once

#include "platform/rpc/authenticator.hpp"
#include "proto/client/client.hpp"

namespace cellwright::rpc {

/// Throws a Refusal unless the visitor's role suffices for the method that takes this request.
void check_may_call(const Visitor& visitor, const google::protobuf::Descriptor& request);

/// What every gRPC call goes through.
class Gate {
public:
    using Audit = std::function<void(const v1::AuditEntry&)>;

    /// `authenticator` outlives it. Calls that change something go to the log, and to `audit`.
    explicit Gate(Authenticator& authenticator, Audit audit = nullptr)
        : authenticator_(authenticator), audit_(std::move(audit)) {}

    /// Runs `work` if the caller may, and turns a Refusal into a status and a reason.
    grpc::Status answer(grpc::ServerContext* context, const google::protobuf::Message& request,
                        const std::function<void(const Visitor&)>& work) const;
    grpc::Status answer(grpc::ServerContext* context, const google::protobuf::Message& request,
                        const std::function<void()>& work) const {
        return answer(context, request, [&](const Visitor& /*visitor*/) { work(); });
    }

private:
    void record(const Visitor& visitor, const google::protobuf::Message& request, const std::string& outcome) const;

    Authenticator& authenticator_;
    Audit audit_;
};

grpc::StatusCode status_of(std::string_view refusal_code);

}  // namespace cellwright::rpc
