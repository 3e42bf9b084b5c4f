#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "platform/access/endpoints.hpp"
#include "platform/http/http.hpp"
#include "proto/client/json.hpp"

namespace cellwright::ui {

/// The server-sent events. The daemons are asked once for all pages, so their load does not grow with them.
class Feed {
public:
    /// Half of the connections stay free for commands.
    static constexpr size_t most_listeners = web::HttpServer::most_connections / 2;

    explicit Feed(const access::Directory& directory);
    ~Feed();
    Feed(const Feed&) = delete;
    Feed& operator=(const Feed&) = delete;

    /// Throws once the client has gone or has stalled. `check_is_allowed` may throw too, as after a user's removal.
    void stream_to(web::Reply& reply, const std::function<void()>& check_is_allowed);
    /// Makes `page` the one that the boards' keys work, for a few seconds, if no other is or if it `takes` over.
    std::string claim_panel(const std::string& page, bool takes);

private:
    using Clock = std::chrono::steady_clock;

    void relay_state(const std::stop_token& stop);
    void relay_services(const std::stop_token& stop);
    void relay_events(const std::stop_token& stop, const client::RackNode& node);
    void publish(const char* name, const std::string& json);

    client::Rack rack_;
    client::HistoryClient logger_;
    client::TokensClient tokens_;

    std::mutex mutex_;
    std::condition_variable published_;
    std::deque<std::shared_ptr<const std::string>> recent_;
    size_t recent_bytes_ = 0;
    uint64_t published_count_ = 0;
    std::atomic<size_t> listeners_ = 0;

    std::string panel_;
    Clock::time_point panel_until_;

    std::vector<std::jthread> threads_;
};

}  // namespace cellwright::ui
