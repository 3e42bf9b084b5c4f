#pragma once

#include "services/ui/calls.hpp"
#include "services/ui/feed.hpp"
#include "services/ui/guard.hpp"

namespace cellwright::ui {

using web::Reply;
using web::Request;

/// The routes. docs/reference/api.md lists them.
class Gateway final : public web::Site {
public:
    /// Throws a Refusal if the page's files are missing.
    Gateway(const Config& config, rpc::Authenticator& authenticator);

    size_t admit(const Request& request) override;
    void serve(const Request& request, Reply& reply) override;

private:
    struct Route {
        std::string media_type;  ///< Of a POST's body. Empty for a GET.
        size_t most_bytes = 0;
        std::function<void(const Request&, Reply&)> serve;
        /// Whoever may make the call that takes this may use the route. Null for anyone.
        const google::protobuf::Descriptor* like = nullptr;
    };

    void add_page_file(const std::string& path, const std::string& file_name, const char* type);
    void export_run(const Request& request, Reply& reply);
    void import_log(const Request& request, Reply& reply);
    void preview_log(const Request& request, Reply& reply);
    void claim_panel(const Request& request, Reply& reply);

    void stream_events(const Request& request, Reply& reply);

    Guard guard_;
    Calls calls_;
    Feed feed_;
    std::map<std::string, Route> routes_;
};

}  // namespace cellwright::ui
