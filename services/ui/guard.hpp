#pragma once

#include "platform/http/http.hpp"

namespace cellwright::ui {

/// Who may use the gateway, and from which page.
class Guard {
public:
    /// `authenticator` outlives it.
    Guard(const Config& config, rpc::Authenticator& authenticator);

    /// Throws a 403 for a request that another site's page may have caused.
    void check_is_our_own(const web::Request& request) const;

    /// By the header Authorization, or else the cookie, or else as a guest. Throws a Refusal.
    [[nodiscard]] rpc::Visitor identify(const web::Request& request) const;

    /// Signs in or out, or only says who is signed in.
    void serve_session(const web::Request& request, web::Reply& reply) const;

private:
    [[nodiscard]] bool is_our_name(const std::string& host) const;
    [[nodiscard]] std::string cookie_in(const web::Request& request) const;
    [[nodiscard]] rpc::Visitor identify(const std::string& access_token, const std::string& peer) const;

    rpc::Authenticator& authenticator_;
    std::string listen_;
    bool uses_tls_;
    std::string cookie_name_;
    std::string guest_role_;
};

}  // namespace cellwright::ui
