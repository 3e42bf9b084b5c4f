#pragma once

#include <map>
#include <memory>
#include <stdexcept>
#include <string>

#include "platform/rpc/authenticator.hpp"

namespace cellwright::web {

using Fields = std::map<std::string, std::string>;

struct Request {
    std::string method;
    std::string path;
    Fields query;
    Fields headers;  ///< By their names in lower case. Repeated ones are joined with commas.
    std::string body;
    std::string peer;  ///< Its IP address.

    [[nodiscard]] std::string header(const std::string& name) const {
        return headers.contains(name) ? headers.at(name) : "";
    }
    [[nodiscard]] std::string parameter(const std::string& name) const {
        return query.contains(name) ? query.at(name) : "";
    }
};

/// Goes out as {"reason", "message"}.
struct HttpError : std::runtime_error {
    HttpError(unsigned status_code, std::string reason_code, const std::string& message)
        : std::runtime_error(message), status(status_code), reason(std::move(reason_code)) {}

    unsigned status;
    std::string reason;
};

/// One answer: whole, or as a stream. Its calls throw once the client has gone or stalls.
class Reply {
public:
    virtual ~Reply() = default;
    virtual void send(const Fields& headers, std::string_view body) = 0;
    virtual void begin_stream(const Fields& headers) = 0;
    virtual void write(std::string_view part) = 0;
};

/// Is called from many threads. It may also throw a Refusal or a CallError.
class Site {
public:
    virtual ~Site() = default;
    /// Sees a request before its body is read. Gives the most bytes that this may have, or throws an HttpError.
    virtual size_t admit(const Request& request) = 0;
    virtual void serve(const Request& request, Reply& reply) = 0;
};

/// HTTP/1.1 with a thread for each connection, since the calls behind it block.
class HttpServer {
public:
    static constexpr size_t most_connections = 256;

    /// `key` is the address's in the configuration. Beyond loopback it speaks TLS. Throws a Refusal.
    HttpServer(const std::string& address, const char* key, Site& site, const rpc::Authenticator& authenticator);
    ~HttpServer();
    HttpServer(const HttpServer&) = delete;
    HttpServer& operator=(const HttpServer&) = delete;

private:
    class Listener;
    std::unique_ptr<Listener> listener_;
};

}  // namespace cellwright::web
