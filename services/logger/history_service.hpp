#pragma once

#include "core/serving/serving.hpp"
#include "services/logger/follower.hpp"

namespace cellwright::logger {

/// cellwright.v1.History. Both outlive it.
std::unique_ptr<grpc::Service> history_service(Archive& archive, const Follower& follower);

}  // namespace cellwright::logger
