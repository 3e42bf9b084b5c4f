#pragma once

#include <optional>
#include <string>

namespace cellwright {

struct TcpAddress {
    std::string host;  ///< Without the brackets of IPv6.
    std::string port;

    [[nodiscard]] std::string text() const {
        return (host.find(':') == std::string::npos ? host : "[" + host + "]") + ":" + port;
    }
};

/// Reads "tcp://HOST:PORT" or "HOST:PORT". Gives nothing for a path. Throws a Refusal for an address that is wrong.
std::optional<TcpAddress> parse_tcp_address(std::string_view text);

/// Nothing unless it is HOST:PORT, with IPv6 in brackets. The host is not checked.
std::optional<TcpAddress> split_host_port(std::string_view text);

bool is_ip_address(const std::string& host);
bool is_host_name(std::string_view host);

/// These two take IP:PORT, perhaps after a scheme.
bool is_loopback(std::string_view address);
/// Where a program on this machine finds what listens there.
std::string from_this_machine(std::string listen);

/// Of what serves HTTP there.
inline std::string url_of(const std::string& listen) {
    return (is_loopback(listen) ? "http://" : "https://") + from_this_machine(listen) + "/";
}

/// The letters of a node's, a device's or a user's name.
bool is_name_letter(char letter);
/// Throws a Refusal.
std::string checked_name(const std::string& name);

}  // namespace cellwright
