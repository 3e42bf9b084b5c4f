#include "services/ui/guard.hpp"

#include "battery/refusal.hpp"
#include "platform/os/address.hpp"
#include "proto/client/json.hpp"

namespace cellwright::ui {
namespace {

/// Without a port or brackets.
std::string bare_host(const std::string& address) {
    std::optional<TcpAddress> parsed = split_host_port(address);
    if (!parsed) parsed = split_host_port(address + ":1");
    return parsed ? parsed->host : "";
}

}  // namespace

Guard::Guard(const Config& config, rpc::Authenticator& authenticator)
    : authenticator_(authenticator),
      listen_(config.ui_listen),
      uses_tls_(!is_loopback(listen_)),
      // A browser shares cookies among a host's ports.
      cookie_name_("cellwright-" + listen_.substr(listen_.rfind(':') + 1)),
      guest_role_(config.ui_guest) {}

/// Any other name may be a stranger's that resolves to this machine. The port is free, since a tunnel changes it.
bool Guard::is_our_name(const std::string& host) const {
    const std::string name = bare_host(host);
    if (const auto& keys = authenticator_.keys(); keys && uses_tls_)
        return access::is_valid_for(keys->own.certificate, name);
    return name == "localhost" || name == "127.0.0.1" || name == "::1" || name == bare_host(listen_);
}

void Guard::check_is_our_own(const web::Request& request) const {
    const std::string host = lower(request.header("host"));
    if (!is_our_name(host)) {
        throw web::HttpError(403, "foreign-host",
                             concat("This page does not answer to the name ", quote(host), ". ",
                                    uses_tls_ ? "Add it with \"cellwright keys\"." : "Open " + url_of(listen_) + "."));
    }
    const std::string site = request.header("sec-fetch-site");
    const bool follows_link =
        request.method == "GET" && request.path == "/" && request.header("sec-fetch-dest") == "document";
    const bool foreign_site = !site.empty() && site != "same-origin" && site != "none" && !follows_link;
    const std::string own_origin = (uses_tls_ ? "https://" : "http://") + host;
    if (foreign_site || (request.headers.contains("origin") && lower(request.header("origin")) != own_origin))
        throw web::HttpError(403, "foreign-origin", "Another site's page may not use this one.");
}

std::string Guard::cookie_in(const web::Request& request) const {
    const std::string cookies = request.header("cookie");
    for (const std::string_view cookie : split(cookies, ';')) {
        if (trim(cookie).starts_with(cookie_name_ + "="))
            return std::string(trim(cookie).substr(cookie_name_.size() + 1));
    }
    return "";
}

rpc::Visitor Guard::identify(const std::string& access_token, const std::string& peer) const {
    const auto& keys = authenticator_.keys();
    if (!keys || !access_token.empty() || guest_role_.empty()) return authenticator_.identify(access_token, peer);
    return {"guest", access::parse_role(guest_role_), keys->access_token};
}

rpc::Visitor Guard::identify(const web::Request& request) const {
    const std::string bearer = rpc::bearer_of(request.header("authorization"));
    return identify(bearer.empty() ? cookie_in(request) : bearer, request.peer);
}

void Guard::serve_session(const web::Request& request, web::Reply& reply) const {
    const client::Json body = client::Json::parse(request.body, nullptr, false);
    const bool changes = body.contains("access_token");
    if (!body.is_object() || (changes && !body["access_token"].is_string()))
        throw web::HttpError(400, "bad-request", R"(The body is {} or like {"access_token": "TOKEN"}.)");
    const std::string given = changes ? std::string(trim(body["access_token"].get<std::string>())) : "";
    web::Fields headers{{"Content-Type", "application/json"}};
    client::Json answer{{"has_keys", authenticator_.keys().has_value()}, {"user", nullptr}, {"role", nullptr}};
    try {
        const rpc::Visitor visitor = changes ? identify(given, request.peer) : identify(request);
        answer["user"] = visitor.name;
        answer["role"] = name_of(visitor.role);
    } catch (const Refusal&) {
        if (!given.empty()) throw;
    }
    // A cookie that is no longer valid goes too, or each further request would be kept waiting.
    if (authenticator_.keys() && (changes || answer["user"].is_null())) {
        headers["Set-Cookie"] = concat(cookie_name_, "=", given, "; Max-Age=", given.empty() ? 0 : 30 * 86400,
                                       "; Path=/; HttpOnly; SameSite=Strict", uses_tls_ ? "; Secure" : "");
    }
    reply.send(headers, client::compact(answer));
}

}  // namespace cellwright::ui
