#include "cli/emulated_port.hpp"

#include <arpa/inet.h>
#include <netinet/tcp.h>

#include <algorithm>

#include "battery/refusal.hpp"
#include "cli/pty.hpp"
#include "platform/os/address.hpp"

namespace cellwright::cli {
namespace {

/// Serves one client at a time, as instruments do. The next waits.
class TcpPort final : public EmulatedPort {
public:
    explicit TcpPort(const TcpAddress& address)
        : listener_(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)) {
        sockaddr_in place{.sin_family = AF_INET, .sin_port = htons(static_cast<uint16_t>(std::stoi(address.port)))};
        const std::string host = address.host == "localhost" ? "127.0.0.1" : address.host;
        if (!host.starts_with("127.") || inet_pton(AF_INET, host.c_str(), &place.sin_addr) != 1)
            throw Refusal("bad-arguments", "An emulator listens on loopback only, like tcp://127.0.0.1:5555.");
        const int yes = 1;
        setsockopt(listener_.number(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
        setsockopt(listener_.number(), IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
        if (bind(listener_.number(), reinterpret_cast<const sockaddr*>(&place), sizeof place) != 0 ||
            listen(listener_.number(), 4) != 0)
            throw Refusal("port-in-use", "Cannot listen on ", address.text(), ": ", system_cause(), ".");
    }

    std::vector<uint8_t> read() override {
        if (!client_.is_open())
            client_ = Descriptor(accept4(listener_.number(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
        std::vector<uint8_t> bytes(4096);
        const ssize_t count = recv(client_.number(), bytes.data(), bytes.size(), 0);
        if (count == 0 || (count < 0 && errno != EAGAIN)) client_ = Descriptor();
        bytes.resize(static_cast<size_t>(std::max<ssize_t>(count, 0)));
        return bytes;
    }

    void write(std::span<const uint8_t> bytes) override {
        if (!bytes.empty()) send(client_.number(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    }

private:
    Descriptor listener_;
    Descriptor client_;
};

/// A file that always has the device's latest text, for as long as this lives.
class FilePort final : public EmulatedPort {
public:
    explicit FilePort(std::filesystem::path file) : file_(std::move(file)) {
        std::error_code absent;
        if (std::filesystem::exists(file_, absent)) throw Refusal("bad-file", file_.string(), " exists already.");
        replace_file(file_, "");
    }
    ~FilePort() override {
        std::error_code ignored;
        std::filesystem::remove(file_, ignored);
    }

    std::vector<uint8_t> read() override { return {'?'}; }

    void write(std::span<const uint8_t> bytes) override {
        if (!bytes.empty()) replace_file(file_, std::string(bytes.begin(), std::ranges::find(bytes, 0)));
    }

private:
    std::filesystem::path file_;
};

}  // namespace

std::unique_ptr<EmulatedPort> open_port(const std::string& link, bool is_file) {
    if (is_file) return std::make_unique<FilePort>(link);
    if (const std::optional<TcpAddress> address = parse_tcp_address(link)) return std::make_unique<TcpPort>(*address);
    return std::make_unique<Pty>(link);
}

}  // namespace cellwright::cli
