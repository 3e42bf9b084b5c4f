#include "platform/os/address.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>

#include "battery/quantity.hpp"
#include "battery/refusal.hpp"

namespace cellwright {

std::optional<TcpAddress> parse_tcp_address(std::string_view text) {
    constexpr std::string_view scheme = "tcp://";
    const auto consists_of = [](std::string_view part, std::string_view letters) {
        return !part.empty() && part.find_first_not_of(letters) == std::string_view::npos;
    };
    const std::string_view rest = text.starts_with(scheme) ? text.substr(scheme.size()) : text;
    const size_t colon = std::min(rest.rfind(':'), rest.size());
    const bool is_dotted = consists_of(text, "0123456789.") && std::ranges::count(text, '.') == 3;
    const bool is_path = text.find('/') != std::string_view::npos || colon == rest.size();
    if (is_path && !is_dotted && text.find("://") == std::string_view::npos) return std::nullopt;

    std::string_view host = rest.substr(0, colon);
    if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
    const std::string_view port = rest.substr(std::min(colon + 1, rest.size()));
    const double number = consists_of(port, "0123456789") ? parse_number(port).value_or(0) : 0;
    if (number < 1 || number > 65535 || !consists_of(lower(host), "abcdefghijklmnopqrstuvwxyz0123456789.-_:%")) {
        throw Refusal(
            "bad-config", quote(text),
            R"( is no address. Write it like "tcp://192.168.1.20:5555": Rigol's port is 5555, most others' 5025.)");
    }
    return TcpAddress{std::string(host), std::string(port)};
}

std::optional<TcpAddress> split_host_port(std::string_view text) {
    const size_t colon = text.rfind(':');
    if (colon == 0 || colon == std::string_view::npos) return std::nullopt;
    std::string_view host = text.substr(0, colon);
    const std::string_view digits = text.substr(colon + 1);
    uint16_t port = 0;
    if (std::from_chars(digits.begin(), digits.end(), port).ptr != digits.end() || port == 0) return std::nullopt;
    const bool is_bracketed = host.starts_with('[') && host.ends_with(']');
    if (is_bracketed) host = host.substr(1, host.size() - 2);
    if (is_bracketed != (host.find(':') != std::string_view::npos)) return std::nullopt;
    return TcpAddress{std::string(host), std::to_string(port)};
}

bool is_ip_address(const std::string& host) {
    in6_addr parsed{};
    return inet_pton(AF_INET, host.c_str(), &parsed) == 1 || inet_pton(AF_INET6, host.c_str(), &parsed) == 1;
}

bool is_host_name(std::string_view host) {
    return host.size() < 254 && std::ranges::all_of(host, is_name_letter) &&
           host.find_first_not_of("0123456789.") != std::string_view::npos;
}

bool is_loopback(std::string_view address) {
    const size_t slash = address.rfind('/');
    const auto parsed = split_host_port(address.substr(slash == std::string_view::npos ? 0 : slash + 1));
    return parsed && is_ip_address(parsed->host) && (parsed->host.starts_with("127.") || parsed->host == "::1");
}

std::string from_this_machine(std::string listen) {
    const size_t start = listen.starts_with("tcp://") ? 6 : 0;
    if (listen.substr(start).starts_with("0.0.0.0:")) listen.replace(start, 7, "127.0.0.1");
    if (listen.substr(start).starts_with("[::]:")) listen.replace(start, 4, "[::1]");
    return listen;
}

bool is_name_letter(char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '-' || letter == '_' || letter == '.';
}

std::string checked_name(const std::string& name) {
    if (name.empty() || name.size() > 64 || !std::ranges::all_of(name, is_name_letter) || name.front() == '-')
        throw Refusal("bad-config", quote(name),
                      " is no name. Use up to 64 letters, digits, dots, hyphens and underscores.");
    return name;
}

}  // namespace cellwright
