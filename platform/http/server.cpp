#include <poll.h>

#include <list>
#include <thread>

#include "battery/refusal.hpp"
#include "platform/http/connection.hpp"
#include "platform/os/address.hpp"

namespace cellwright::web {

class HttpServer::Listener {
public:
    Listener(const std::string& address, const char* key, Site& site, const rpc::Authenticator& authenticator)
        : site_(site), acceptor_(context_) {
        if (const auto& keys = authenticator.keys(); keys && !is_loopback(address)) tls_ = make_tls_context(keys->own);
        const size_t colon = address.rfind(':');
        std::string host = address.substr(0, colon);
        std::erase_if(host, [](char letter) { return letter == '[' || letter == ']'; });
        try {
            const auto port = static_cast<uint16_t>(std::stoi(address.substr(colon + 1)));
            acceptor_ = Acceptor(context_, {boost::asio::ip::make_address(host), port});
            acceptor_.non_blocking(true);
        } catch (const boost::system::system_error& error) {
            throw Refusal("port-in-use", "Cannot listen on ", address, ": ", error.code().message(),
                          ". Stop what uses that port, or change ", key, ".");
        }
        thread_ = std::jthread(std::bind_front(&Listener::accept_until_stopped, this));
    }

private:
    using Acceptor = boost::asio::ip::tcp::acceptor;

    struct Guest {
        Guest(Connection::Socket socket, Site& site, SSL_CTX* tls)
            : connection(std::move(socket), site, tls), thread([this] { connection.serve_until_closed(); }) {}

        Connection connection;
        std::jthread thread;
    };

    void accept_until_stopped(const std::stop_token& stop) {
        while (!stop.stop_requested()) {
            pollfd watched{.fd = acceptor_.native_handle(), .events = POLLIN};
            const bool knocks = poll(&watched, 1, 100) > 0;
            guests_.remove_if([](const Guest& guest) { return guest.connection.is_over(); });
            if (knocks) let_in();
        }
        for (Guest& guest : guests_) guest.connection.hang_up();
    }

    void let_in() try {
        Connection::Socket socket = acceptor_.accept();
        if (guests_.size() < most_connections || make_room())
            guests_.emplace_back(std::move(socket), site_, tls_.get());
    } catch (const std::exception&) {
        // It has gone again, or the process is out of descriptors or threads for now.
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }

    /// Connections that say nothing must not keep a stop out, so the one that has waited longest goes.
    bool make_room() {
        const auto oldest =
            std::ranges::min_element(guests_, {}, [](const Guest& guest) { return guest.connection.waiting_since(); });
        if (oldest->connection.waiting_since() == Connection::Clock::time_point::max()) return false;
        oldest->connection.hang_up();
        guests_.erase(oldest);
        return true;
    }

    Site& site_;
    TlsContext tls_;
    boost::asio::io_context context_;
    Acceptor acceptor_;
    std::list<Guest> guests_;
    std::jthread thread_;
};

HttpServer::HttpServer(const std::string& address, const char* key, Site& site, const rpc::Authenticator& authenticator)
    : listener_(std::make_unique<Listener>(address, key, site, authenticator)) {}

HttpServer::~HttpServer() = default;

}  // namespace cellwright::web
