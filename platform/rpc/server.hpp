#pragma once

// What the core and the services have in common as daemons.

#include "platform/access/endpoints.hpp"
#include "platform/rpc/gate.hpp"

namespace cellwright::rpc {

struct NamedService {
    std::shared_ptr<grpc::Service> service;
    const char* full_name;
};

/// gRPC services beside the standard health and reflection services.
class Server {
public:
    /// `key` is the address's in the configuration. It speaks TLS if the authenticator has keys. Throws a Refusal.
    Server(std::vector<NamedService> services, const std::string& address, const char* key,
           const Authenticator& authenticator);
    ~Server();
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;

private:
    std::vector<NamedService> services_;
    std::unique_ptr<grpc::Server> server_;
};

/// `serve` starts its work, and calls `wait`, which reports it ready and returns on a signal to end.
using Serve =
    std::function<void(const Config& config, Authenticator& authenticator, const std::function<void()>& wait)>;

/// Tells whoever gave --heartbeat-fd that the control loop lives: "!" while an output would outlast it, otherwise ".".
void beat(bool output_would_stay_on);

/// A daemon's `main`.
int run_daemon(int argc, char** argv, const char* name, const char* summary, const Serve& serve);

}  // namespace cellwright::rpc
