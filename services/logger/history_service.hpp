#pragma once

#include <list>

#include "platform/rpc/server.hpp"
#include "services/logger/follower.hpp"

namespace cellwright::logger {

/// cellwright.v1.History. The archive, the followers and the authenticator outlive it.
std::unique_ptr<grpc::Service> history_service(Archive& archive, const std::list<Follower>& followers,
                                               const client::Rack& rack, rpc::Authenticator& authenticator);

}  // namespace cellwright::logger
