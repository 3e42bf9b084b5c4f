#pragma once

#include "platform/access/endpoints.hpp"
#include "platform/http/http.hpp"

namespace cellwright::bridge {

/// GET /metrics, in Prometheus' text format. The cores are asked at each scrape, so no value is old.
class Metrics final : public web::Site {
public:
    /// `authenticator` outlives it.
    Metrics(const Config& config, rpc::Authenticator& authenticator);

    size_t admit(const web::Request& request) override;
    void serve(const web::Request& request, web::Reply& reply) override;

private:
    rpc::Authenticator& authenticator_;
    std::string own_name_;
    client::Rack rack_;
    client::HistoryClient logger_;
};

}  // namespace cellwright::bridge
