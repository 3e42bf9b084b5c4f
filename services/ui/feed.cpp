#include "services/ui/feed.hpp"

#include "battery/text.hpp"
#include "platform/rpc/subscription.hpp"
#include "services/ui/rack_state.hpp"

namespace cellwright::ui {

using client::Json;
using client::to_json;
using namespace std::chrono_literals;

Feed::Feed(const access::Directory& directory)
    : rack_(directory.rack()), logger_(directory.logger()), tokens_(directory.tokens()) {
    rack_.set_timeout(1500ms);
    logger_.set_timeout(1500ms);
    tokens_.set_timeout(1500ms);
    // Each has its own thread, so that a service that hangs does not make the channels stale.
    threads_.emplace_back(std::bind_front(&Feed::relay_state, this));
    threads_.emplace_back(std::bind_front(&Feed::relay_services, this));
    for (const client::RackNode& node : rack_.nodes())
        threads_.emplace_back(std::bind_front(&Feed::relay_events, this), node);
}

Feed::~Feed() {
    for (std::jthread& thread : threads_) thread.request_stop();
}

void Feed::relay_state(const std::stop_token& stop) {
    RackState state(rack_);
    for (Clock::time_point due; !stop.stop_requested(); std::this_thread::sleep_for(50ms)) {
        if (listeners_ == 0) state.forget_readings();
        if (listeners_ == 0 || Clock::now() < due) continue;
        due = Clock::now() + (state.is_brief() ? 1000ms : 230ms);
        publish("state", state.look());
    }
}

void Feed::relay_services(const std::stop_token& stop) {
    const auto or_null = [](const auto& ask) -> Json {
        try {
            return to_json(ask());
        } catch (const client::CallError&) {
            return nullptr;
        }
    };
    for (; !stop.stop_requested(); std::this_thread::sleep_for(250ms)) {
        if (listeners_ == 0) continue;
        Json services;
        services["logger"] = or_null([&] { return logger_.call(&client::HistoryClient::Stub::GetLogger, {}); });
        services["tokens"] = or_null([&] {
            v1::ListReadersResponse list = tokens_.call(&client::TokensClient::Stub::ListReaders, {});
            for (v1::Sighting& seen : *list.mutable_sightings()) {
                if (rack_.nodes().front().is_own) seen.set_channel(name_in_rack(rack_.nodes().front(), seen.channel()));
            }
            return list;
        });
        services["panel"] = claim_panel("", false);
        publish("services", client::compact(services));
    }
}

void Feed::relay_events(const std::stop_token& stop, const client::RackNode& node) {
    rpc::Subscription subscription(node, "event/");
    for (v1::Record record; !stop.stop_requested();) {
        if (!subscription.receive(record) || listeners_ == 0) continue;
        const v1::EventKind kind = record.event().kind();
        if (record.event().level() == v1::LEVEL_DEBUG || kind == v1::EVENT_KIND_PHASE || kind == v1::EVENT_KIND_RESULT)
            continue;
        // Another machine's keys work that machine's page.
        if (kind == v1::EVENT_KIND_DEVICE && !node.is_own) continue;
        record.set_channel(name_in_rack(node, record.channel()));
        record.mutable_event()->clear_file_text();
        if (record.event().has_job()) record.mutable_event()->mutable_job()->clear_results();
        publish("record", client::compact(to_json(record)));
    }
}

void Feed::publish(const char* name, const std::string& json) {
    constexpr size_t most_recent = 64;
    constexpr size_t most_recent_bytes = 3'000'000;
    auto text = std::make_shared<const std::string>(concat("event: ", name, "\ndata: ", json, "\n\n"));
    const std::scoped_lock lock(mutex_);
    recent_bytes_ += text->size();
    recent_.push_back(std::move(text));
    while (recent_.size() > most_recent || (recent_bytes_ > most_recent_bytes && recent_.size() > 8)) {
        recent_bytes_ -= recent_.front()->size();
        recent_.pop_front();
    }
    ++published_count_;
    published_.notify_all();
}

void Feed::stream_to(web::Reply& reply, const std::function<void()>& check_is_allowed) {
    const std::shared_ptr<void> leave(nullptr, [this](void*) { --listeners_; });
    if (++listeners_ > most_listeners)
        throw web::HttpError(503, "busy", concat(most_listeners, " pages are open already. Close some."));
    reply.begin_stream({{"Content-Type", "text/event-stream"}});
    reply.write("retry: 500\n\n");
    std::unique_lock lock(mutex_);
    for (uint64_t next = published_count_;; ++next) {
        published_.wait(lock, [&] { return published_count_ > next; });
        // A slow client skips ahead. The next state is whole.
        next = std::max(next, published_count_ - recent_.size());
        const auto text = recent_[recent_.size() - (published_count_ - next)];
        lock.unlock();
        check_is_allowed();
        reply.write(*text);
        lock.lock();
    }
}

std::string Feed::claim_panel(const std::string& page, bool takes) {
    const std::scoped_lock lock(mutex_);
    if (takes || panel_.empty() || Clock::now() > panel_until_) panel_ = page;
    if (panel_ == page) panel_until_ = Clock::now() + 5s;
    return panel_;
}

}  // namespace cellwright::ui
