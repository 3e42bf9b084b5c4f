#pragma once

#include "core/daemon/node.hpp"

namespace cellwright::daemon {

/// Serves gRPC, with health, for as long as it lives.
class ControlServer {
public:
    /// Throws a Refusal if the node's control address cannot be bound.
    explicit ControlServer(Node& node);
    ~ControlServer();
    ControlServer(const ControlServer&) = delete;
    ControlServer& operator=(const ControlServer&) = delete;

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace cellwright::daemon
