#pragma once

#include "platform/rpc/server.hpp"

namespace cellwright::token {

/// It watches the readers for as long as it lives.
std::unique_ptr<grpc::Service> tokens_service(const Config& config, rpc::Authenticator& authenticator);

}  // namespace cellwright::token
