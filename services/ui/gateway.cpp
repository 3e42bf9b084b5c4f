#include "services/ui/gateway.hpp"

#include "battery/refusal.hpp"
#include "platform/os/files.hpp"
#include "platform/rpc/gate.hpp"
#include "proto/client/runs.hpp"

namespace cellwright::ui {
namespace {

constexpr const char* json_type = "application/json";

void send_json(Reply& reply, const client::Json& json) {
    reply.send({{"Content-Type", json_type}}, client::compact(json));
}

/// Passes text on to a stream in large parts.
class ReplyBuffer final : public std::streambuf {
public:
    explicit ReplyBuffer(Reply& reply) : reply_(reply) { setp(text_.begin(), text_.end()); }

private:
    int sync() override {
        reply_.write({pbase(), pptr()});
        setp(text_.begin(), text_.end());
        return 0;
    }
    int_type overflow(int_type letter) override {
        sync();
        return sputc(traits_type::to_char_type(letter));
    }

    Reply& reply_;
    std::array<char, 65536> text_{};
};

}  // namespace

Gateway::Gateway(const Config& config, rpc::Authenticator& authenticator)
    : guard_(config, authenticator), calls_(access::Directory(config)), feed_(access::Directory(config)) {
    add_page_file("/", "index.html", "text/html; charset=utf-8");
    add_page_file("/page.js", "page.js", "text/javascript; charset=utf-8");
    add_page_file("/page.css", "page.css", "text/css; charset=utf-8");
    add_page_file("/icon.svg", "icon.svg", "image/svg+xml");
    routes_["/api/v1/session"] = {json_type, 1000, std::bind_front(&Guard::serve_session, &guard_)};
    routes_["/api/v1/events"] = {"", 0, std::bind_front(&Gateway::stream_events, this),
                                 v1::ListChannelsRequest::descriptor()};
    routes_["/api/v1/export"] = {"", 0, std::bind_front(&Gateway::export_run, this),
                                 v1::ReadSamplesRequest::descriptor()};
    routes_["/api/v1/import"] = {"application/octet-stream", most_held_log_bytes,
                                 std::bind_front(&Gateway::import_log, this), v1::ImportLogRequest::descriptor()};
    routes_["/api/v1/preview-import"] = {"application/octet-stream", most_held_log_bytes,
                                         std::bind_front(&Gateway::preview_log, this),
                                         v1::PreviewLogRequest::descriptor()};
    routes_["/api/v1/panel"] = {json_type, 200, std::bind_front(&Gateway::claim_panel, this),
                                v1::StopJobRequest::descriptor()};
    for (const auto& [name, call] : calls_.all()) {
        const auto serve_call = [this, run = call.run](const Request& request, Reply& reply) {
            send_json(reply, run({request.body, guard_.identify(request).access_token, request.parameter("node")}));
        };
        routes_["/api/v1/" + name] = {json_type, call.most_bytes, serve_call, call.request};
    }
}

void Gateway::add_page_file(const std::string& path, const std::string& file_name, const char* type) {
    const std::filesystem::path file = std::filesystem::read_symlink("/proc/self/exe").parent_path().parent_path() /
                                       "share/cellwright/page" / file_name;
    routes_[path].serve = [type, plain = read_file(file, 10 * megabyte),
                           packed = read_file(file.string() + ".gz", megabyte)](const Request& request, Reply& reply) {
        if (request.header("accept-encoding").find("gzip") == std::string::npos)
            return reply.send({{"Content-Type", type}}, plain);
        reply.send({{"Content-Type", type}, {"Content-Encoding", "gzip"}}, packed);
    };
}

size_t Gateway::admit(const Request& request) {
    guard_.check_is_our_own(request);
    const auto found = routes_.find(request.path);
    if (found == routes_.end())
        throw web::HttpError(404, "unknown-route", concat("There is no ", quote(request.path), "."));
    const Route& route = found->second;
    const std::string method = route.media_type.empty() ? "GET" : "POST";
    if (request.method != method && (request.method != "HEAD" || request.path.starts_with("/api/")))
        throw web::HttpError(405, "bad-method", concat(request.path, " takes ", method, "."));
    // No form can send these types, so a browser that leaves out the Origin has to ask first, and is refused.
    if (method == "POST" && lower(trim(split(request.header("content-type"), ';').front())) != route.media_type)
        throw web::HttpError(415, "bad-type", concat(request.path, " takes the Content-Type ", route.media_type, "."));
    if (route.like != nullptr) rpc::check_may_call(guard_.identify(request), *route.like);
    return route.most_bytes;
}

void Gateway::serve(const Request& request, Reply& reply) {
    routes_.at(request.path).serve(request, reply);
}

void Gateway::stream_events(const Request& request, Reply& reply) {
    feed_.stream_to(reply, [&] { std::ignore = guard_.identify(request); });
}

void Gateway::export_run(const Request& request, Reply& reply) {
    const client::HistoryClient logger = on_behalf(calls_.logger(), guard_.identify(request).access_token);
    const v1::GetRunResponse whole = client::run_with_samples(logger, request.parameter("run"));
    v1::ReadSamplesRequest samples;
    samples.set_run(whole.run().run());
    std::string name = samples.run();
    std::erase_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '-'; });
    reply.begin_stream({{"Content-Type", "text/csv; charset=utf-8"},
                        {"Content-Disposition", concat("attachment; filename=\"", name, ".bdf.csv\"")}});
    ReplyBuffer buffer(reply);
    std::ostream output(&buffer);
    output.exceptions(std::ios::badbit);
    client::write_bdf(output, logger, whole, samples);
    output.flush();
}

void Gateway::import_log(const Request& request, Reply& reply) {
    v1::ImportLogRequest about;
    parse_body(request.parameter("about"), about);
    const client::HistoryClient logger = on_behalf(calls_.logger(), guard_.identify(request).access_token);
    send_json(reply, client::to_json(client::import_text(logger, about, request.body)));
}

void Gateway::preview_log(const Request& request, Reply& reply) {
    v1::ImportLogRequest about;
    parse_body(request.parameter("about"), about);
    const client::HistoryClient logger = on_behalf(calls_.logger(), guard_.identify(request).access_token);
    send_json(reply, client::to_json(client::preview_text(logger, about, request.body)));
}

void Gateway::claim_panel(const Request& request, Reply& reply) {
    const client::Json claim = client::Json::parse(request.body, nullptr, false);
    if (!claim.is_object() || !claim.contains("page") || !claim["page"].is_string())
        throw web::HttpError(400, "bad-request", R"(The body is like {"page": "ID", "take": false}.)");
    send_json(reply, {{"panel", feed_.claim_panel(claim["page"], claim.contains("take") && claim["take"] == true)}});
}

}  // namespace cellwright::ui
