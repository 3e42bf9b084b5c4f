#include "platform/http/connection.hpp"

#include <openssl/err.h>
#include <poll.h>

#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <charconv>

#include "battery/encoding.hpp"
#include "battery/refusal.hpp"
#include "platform/rpc/gate.hpp"
#include "proto/client/json.hpp"

namespace cellwright::web {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using boost::system::error_code;
using namespace std::chrono_literals;

constexpr size_t most_header_bytes = 16384;

std::string percent_decoded(std::string_view text) {
    std::string decoded;
    for (size_t index = 0; index < text.size(); ++index) {
        uint8_t byte = text[index] == '+' ? ' ' : text[index];
        if (byte == '%') {
            const std::string_view digits = text.substr(index + 1, 2);
            if (digits.size() < 2 || std::from_chars(digits.begin(), digits.end(), byte, 16).ptr != digits.end())
                throw HttpError(400, "bad-request", "The address has a % without two hexadecimal digits.");
            index += 2;
        }
        decoded += static_cast<char>(byte);
    }
    return printable(decoded);
}

Request request_of(const http::request_header<>& head) {
    const std::string target(head.target());
    const size_t mark = std::min(target.find('?'), target.size());
    Request request;
    request.method = std::string(head.method_string());
    request.path = target.substr(0, mark);
    for (const std::string_view pair :
         split(std::string_view(target).substr(mark).substr(mark < target.size() ? 1 : 0), '&')) {
        const size_t sign = pair.find('=');
        if (sign != std::string_view::npos)
            request.query[percent_decoded(pair.substr(0, sign))] = percent_decoded(pair.substr(sign + 1));
    }
    for (const auto& field : head) {
        const auto [place, is_new] = request.headers.try_emplace(lower(std::string(field.name_string())));
        place->second += concat(is_new ? "" : ",", field.value());
    }
    return request;
}

/// A share of the memory that all large bodies together may take. Small ones, such as a stop, always have room.
class BodyRoom {
public:
    explicit BodyRoom(size_t bytes) : bytes_(bytes > 100'000 ? bytes : 0) {
        constexpr size_t most_bytes = 256'000'000;
        if (taken_bytes.fetch_add(bytes_) + bytes_ <= most_bytes || bytes_ == 0) return;
        taken_bytes -= bytes_;
        throw HttpError(503, "busy", "Other large uploads are under way. Try again when they are over.");
    }
    ~BodyRoom() { taken_bytes -= bytes_; }
    BodyRoom(const BodyRoom&) = delete;
    BodyRoom& operator=(const BodyRoom&) = delete;

private:
    static inline std::atomic<size_t> taken_bytes = 0;
    size_t bytes_;
};

template <typename Buffers>
auto first_with_bytes(const Buffers& buffers) {
    auto each = asio::buffer_sequence_begin(buffers);
    while (std::next(each) != asio::buffer_sequence_end(buffers) && asio::const_buffer(*each).size() == 0) ++each;
    return *each;
}

unsigned http_status_of(grpc::StatusCode status) {
    static const std::map<grpc::StatusCode, unsigned> statuses{
        {grpc::INVALID_ARGUMENT, 400}, {grpc::UNAUTHENTICATED, 401},  {grpc::PERMISSION_DENIED, 403},
        {grpc::NOT_FOUND, 404},        {grpc::ALREADY_EXISTS, 409},   {grpc::FAILED_PRECONDITION, 409},
        {grpc::UNAVAILABLE, 503},      {grpc::DEADLINE_EXCEEDED, 504}};
    return statuses.contains(status) ? statuses.at(status) : 502;
}

HttpError too_large(size_t most_bytes) {
    return {413, "too-large", concat("This request may have at most ", most_bytes, " bytes.")};
}

}  // namespace

struct Connection::Input {
    boost::beast::flat_buffer buffer{4 * most_header_bytes};
};

bool Connection::await(short events, error_code& error) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline_ - Clock::now());
    pollfd watched{.fd = socket_.native_handle(), .events = events};
    if (left > 0ms && poll(&watched, 1, static_cast<int>(left.count())) != 0) return true;
    error = asio::error::timed_out;
    return false;
}

size_t Connection::through_tls(const std::function<int(size_t*)>& transfer, error_code& error) {
    error = {};
    while (true) {
        size_t count = 0;
        ERR_clear_error();
        const int status = SSL_get_error(tls_.get(), transfer(&count));
        if (status == SSL_ERROR_NONE) return count;
        if (status != SSL_ERROR_WANT_READ && status != SSL_ERROR_WANT_WRITE) error = asio::error::eof;
        if (error || !await(status == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, error)) return 0;
    }
}

void Connection::begin_tls() {
    constexpr char handshake_record = 0x16;
    error_code error;
    char first = 0;
    deadline_ = Clock::now() + 10s;
    if (!await(POLLIN, error) || recv(socket_.native_handle(), &first, 1, MSG_PEEK) != 1 || first != handshake_record)
        throw HttpError(400, "needs-tls", "This port speaks TLS. Begin the address with https://.");
    tls_.reset(SSL_new(tls_context_));
    if (!tls_ || SSL_set_fd(tls_.get(), socket_.native_handle()) != 1) throw std::bad_alloc();
    SSL_set_accept_state(tls_.get());
}

template <typename Buffers>
size_t Connection::read_some(const Buffers& buffers, error_code& error) {
    if (tls_) {
        const asio::mutable_buffer room = first_with_bytes(buffers);
        return through_tls([&](size_t* count) { return SSL_read_ex(tls_.get(), room.data(), room.size(), count); },
                           error);
    }
    while (await(POLLIN, error)) {
        const size_t count = socket_.read_some(buffers, error);
        if (error != asio::error::would_block) return count;
    }
    return 0;
}

template <typename Buffers>
size_t Connection::write_some(const Buffers& buffers, error_code& error) {
    deadline_ = Clock::now() + 20s;
    if (tls_) {
        const asio::const_buffer part = first_with_bytes(buffers);
        return through_tls([&](size_t* count) { return SSL_write_ex(tls_.get(), part.data(), part.size(), count); },
                           error);
    }
    while (await(POLLOUT, error)) {
        const size_t count = socket_.write_some(buffers, error);
        if (error != asio::error::would_block) return count;
    }
    return 0;
}

template <typename Buffers>
void Connection::write_all(const Buffers& buffers) {
    asio::write(*this, buffers);
}

void Connection::send_head(unsigned status, const Fields& headers) {
    http::response<http::empty_body> head;
    head.result(status);
    head.set("Content-Security-Policy",
             "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'");
    head.set("Cross-Origin-Resource-Policy", "same-origin");
    head.set("X-Content-Type-Options", "nosniff");
    head.set("Referrer-Policy", "same-origin");
    head.set("Cache-Control", "no-store");
    if (status == 401) head.set("WWW-Authenticate", "Bearer");
    for (const auto& [name, value] : headers) head.set(name, value);
    answering_ = true;
    write_all(asio::buffer(concat(head.base())));
}

void Connection::send(const Fields& headers, std::string_view body) {
    Fields all = headers;
    all["Content-Length"] = std::to_string(body.size());
    send_head(200, all);
    if (!head_only_) write_all(asio::buffer(body));
}

void Connection::begin_stream(const Fields& headers) {
    Fields all = headers;
    all["Transfer-Encoding"] = "chunked";
    send_head(200, all);
    streaming_ = true;
}

void Connection::write(std::string_view part) {
    if (!part.empty()) write_all(http::make_chunk(asio::buffer(part)));
}

void Connection::send_error(const HttpError& error) {
    const std::string body = client::Json{{"reason", error.reason}, {"message", printable(error.what())}}.dump();
    send_head(error.status, {{"Content-Type", "application/json"},
                             {"Content-Length", std::to_string(body.size())},
                             {"Connection", "close"}});
    if (!head_only_) write_all(asio::buffer(body));
    // Closing with a body unread would reset the connection, and the client would miss the answer.
    error_code ended;
    if (tls_) SSL_shutdown(tls_.get());
    tls_.reset();
    ::shutdown(socket_.native_handle(), SHUT_WR);
    waiting_since_ = Clock::now();
    deadline_ = Clock::now() + 2s;
    for (std::array<char, 16384> unwanted{}; !ended;) read_some(asio::buffer(unwanted), ended);
}

/// False if no further request can follow.
bool Connection::serve_one(Input& input) {
    answering_ = streaming_ = head_only_ = false;
    waiting_since_ = Clock::now();
    deadline_ = Clock::now() + 30s;
    http::request_parser<http::string_body> parser;
    parser.header_limit(most_header_bytes);
    parser.body_limit(UINT64_MAX);
    error_code error;
    http::read_header(*this, input.buffer, parser, error);
    if (error == http::error::header_limit) throw HttpError(431, "too-large", "The request's header is too large.");
    if (error && (!parser.got_some() || error == asio::error::timed_out)) return false;
    if (error) throw HttpError(400, "bad-request", concat("This is no HTTP request: ", error.message(), "."));

    Request request = request_of(parser.get());
    head_only_ = request.method == "HEAD";
    request.peer = socket_.remote_endpoint().address().to_string();
    // A wrong access token is kept waiting, and the listener must not wait for it.
    waiting_since_ = Clock::time_point::max();
    const size_t most_bytes = site_.admit(request);
    waiting_since_ = Clock::now();
    const size_t bytes = parser.chunked() ? most_bytes : parser.content_length().value_or(0);
    if (bytes > most_bytes) throw too_large(most_bytes);
    const BodyRoom room(bytes);
    parser.body_limit(most_bytes);
    if (lower(request.header("expect")) == "100-continue")
        write_all(asio::buffer(std::string_view("HTTP/1.1 100 Continue\r\n\r\n")));
    deadline_ = Clock::now() + 10s + std::chrono::seconds(bytes / 500'000);
    if (bytes > most_header_bytes) input.buffer.reserve(input.buffer.max_size());
    if (!parser.is_done()) http::read(*this, input.buffer, parser, error);
    if (error == http::error::body_limit) throw too_large(most_bytes);
    if (error) throw HttpError(400, "bad-request", concat("The request's body is cut off: ", error.message(), "."));
    request.body = std::move(parser.get().body());

    waiting_since_ = Clock::time_point::max();
    site_.serve(request, *this);
    if (streaming_) write_all(http::make_chunk_last());
    return parser.keep_alive();
}

void Connection::serve_all() try {
    if (tls_context_ != nullptr) begin_tls();
    for (Input input; serve_one(input);) {
    }
} catch (const client::CallError& error) {
    throw HttpError(http_status_of(error.status()), error.reason(), error.what());
} catch (const Refusal& refusal) {
    const unsigned status = http_status_of(rpc::status_of(refusal.code()));
    throw HttpError(status == 401 || status == 403 ? status : 400, refusal.code(), refusal.what());
}

void Connection::serve_until_closed() {
    try {
        socket_.non_blocking(true);
        socket_.set_option(asio::ip::tcp::no_delay(true));
        try {
            serve_all();
        } catch (const HttpError& error) {
            // Half-way through an answer, only a missing end can tell of a failure.
            if (!answering_) send_error(error);
        }
        hang_up();
    } catch (const std::exception&) {
        hang_up();
    }
    over_ = true;
}

void Connection::hang_up() {
    ::shutdown(socket_.native_handle(), SHUT_RDWR);
}

}  // namespace cellwright::web
