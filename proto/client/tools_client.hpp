#pragma once

#include "cellwright/v1/tools.grpc.pb.h"
#include "proto/client/client.hpp"

namespace cellwright::client {

/// The tools of the core that `core` calls, in the same user's name.
class ToolsClient : public Caller<v1::Tools> {
public:
    explicit ToolsClient(const Client& core) : Caller("core", core.endpoint()) {
        // A fit or a search of many ports takes this long on a small machine.
        set_timeout(std::chrono::minutes(5));
    }
};

}  // namespace cellwright::client
