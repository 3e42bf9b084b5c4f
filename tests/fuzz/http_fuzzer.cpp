// All that a client sends on one connection, which is a socket pair.

#include <sys/socket.h>

#include "battery/encoding.hpp"
#include "platform/http/connection.hpp"
#include "platform/os/files.hpp"
#include "tests/fuzz/fuzzer.hpp"

// Takes the place of the C library's, since a socket pair would refuse the connection's TCP option.
// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name)
extern "C" int setsockopt(int /*socket*/, int /*level*/, int /*option*/, const void* /*value*/,
                          socklen_t /*size*/) noexcept {
    return 0;
}

namespace cellwright::fuzz {
namespace {

class EchoSite : public web::Site {
    static constexpr size_t most_body_bytes = 100;

    size_t admit(const web::Request& request) override {
        // The answers are read only at the end, so they must fit the socket's buffer.
        if (++requests_ > 8) throw web::HttpError(503, "busy", "That is enough.");
        if (request.path.starts_with("/refused")) throw Refusal("not-allowed", request.path, " is refused.");
        for (const auto& [name, value] : request.query)
            require(printable(name) == name && printable(value) == value, "A query is printable.");
        for (const auto& [name, value] : request.headers)
            require(name == lower(name), "A header's name is in lower case.");
        return most_body_bytes;
    }

    void serve(const web::Request& request, web::Reply& reply) override {
        require(request.body.size() <= most_body_bytes, "A body is no larger than the site has admitted.");
        if (request.path != "/stream") return reply.send({}, request.body);
        reply.begin_stream({});
        reply.write(request.body);
    }

    int requests_ = 0;
};

void feed_http(std::string_view input) {
    static boost::asio::io_context context;
    std::array<int, 2> ends{};
    require(socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0, "There is a socket pair.");
    const Descriptor client(ends[0]);
    require(client.write_all(input) && shutdown(client.number(), SHUT_WR) == 0, "The request is sent.");

    EchoSite site;
    web::Connection connection({context, boost::asio::ip::tcp::v4(), ends[1]}, site, nullptr);
    connection.serve_until_closed();

    std::string answer(9, 0);
    std::ignore = recv(client.number(), answer.data(), answer.size(), MSG_DONTWAIT);
    require(input.empty() || answer == "HTTP/1.1 ", "Whatever is sent is answered.");
}

Seeds http_seeds() {
    return {"GET /page?run=a%20b&x=%C3%A4+1&flag HTTP/1.1\r\nHost: here\r\nAccept: a\r\nAccept: b\r\n\r\n",
            "HEAD /refused HTTP/1.0\r\nConnection: keep-alive\r\n\r\n",
            "POST /call HTTP/1.1\r\nContent-Length: 2\r\nExpect: 100-continue\r\n\r\n{}GET / HTTP/1.1\r\n\r\n",
            concat("POST /stream HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n3;a=\"b\"\r\nabc\r\n60\r\n",
                   std::string(0x60, 'x'), "\r\n0\r\nTrailer: 1\r\n\r\n"),
            concat("GET / HTTP/1.1\r\nCookie: ", std::string(17'000, 'x'), "\r\n\r\n")};
}

const Fuzzer http_fuzzer(feed_http, http_seeds);

}  // namespace
}  // namespace cellwright::fuzz
