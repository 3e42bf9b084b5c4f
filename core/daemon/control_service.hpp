#pragma once

#include "core/daemon/node.hpp"
#include "platform/rpc/server.hpp"

namespace cellwright::daemon {

/// cellwright.v1.Control. Both outlive it.
std::unique_ptr<grpc::Service> control_service(Node& node, rpc::Authenticator& authenticator);

}  // namespace cellwright::daemon
