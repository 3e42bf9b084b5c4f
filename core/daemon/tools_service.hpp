#pragma once

#include "cellwright/v1/tools.grpc.pb.h"
#include "core/daemon/node.hpp"
#include "platform/rpc/server.hpp"

namespace cellwright::daemon {

/// The service of tools.proto. The node and the authenticator outlive it.
std::unique_ptr<grpc::Service> tools_service(Node& node, rpc::Authenticator& authenticator);

}  // namespace cellwright::daemon
