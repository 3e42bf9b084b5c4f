#pragma once

#include <atomic>
#include <chrono>
// Boost 1.74's Asio uses std::exchange without including it.
#include <utility>
// Keep this below.
#include <boost/asio/ip/tcp.hpp>

#include "platform/http/http.hpp"
#include "platform/http/tls.hpp"

namespace cellwright::web {

/// One client's requests, one after another, each within its limits of size and time.
class Connection final : private Reply {
public:
    using Socket = boost::asio::ip::tcp::socket;
    using Clock = std::chrono::steady_clock;

    /// `tls` is null for plain HTTP.
    Connection(Socket socket, Site& site, SSL_CTX* tls) : socket_(std::move(socket)), site_(site), tls_context_(tls) {}

    void serve_until_closed();

    /// These three are for other threads.
    void hang_up();
    /// The largest time while it is being answered.
    [[nodiscard]] Clock::time_point waiting_since() const { return waiting_since_; }
    [[nodiscard]] bool is_over() const { return over_; }

    /// Beast's synchronous stream, with a deadline. Its concepts ask for the throwing forms too, but never call them.
    template <typename Buffers>
    size_t read_some(const Buffers& buffers, boost::system::error_code& error);
    template <typename Buffers>
    size_t write_some(const Buffers& buffers, boost::system::error_code& error);
    template <typename Buffers>
    size_t read_some(const Buffers& buffers);
    template <typename Buffers>
    size_t write_some(const Buffers& buffers);

private:
    struct Input;

    void begin_tls();
    /// Calls one of OpenSSL's reads or writes until it has moved some bytes.
    size_t through_tls(const std::function<int(size_t* count)>& transfer, boost::system::error_code& error);
    void serve_all();
    bool serve_one(Input& input);
    bool await(short events, boost::system::error_code& error);
    void send_head(unsigned status, const Fields& headers);
    void send_error(const HttpError& error);
    void send(const Fields& headers, std::string_view body) override;
    void begin_stream(const Fields& headers) override;
    void write(std::string_view part) override;
    template <typename Buffers>
    void write_all(const Buffers& buffers);

    Socket socket_;
    Site& site_;
    SSL_CTX* tls_context_;
    TlsSession tls_;
    Clock::time_point deadline_;
    bool answering_ = false;
    bool streaming_ = false;
    bool head_only_ = false;
    std::atomic<Clock::time_point> waiting_since_ = Clock::now();
    std::atomic<bool> over_ = false;
};

}  // namespace cellwright::web
