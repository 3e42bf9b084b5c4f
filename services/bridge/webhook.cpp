#include "services/bridge/webhook.hpp"

#include <curl/curl.h>
#include <spdlog/spdlog.h>

#include <condition_variable>

#include "battery/refusal.hpp"
#include "platform/os/files.hpp"
#include "proto/client/json.hpp"
#include "services/bridge/views.hpp"

namespace cellwright::bridge {
namespace {

constexpr std::string_view place_heading = "cellwright webhook 1\n";

std::string body_of(const v1::Run& run) {
    const std::string text =
        concat(run.node(), "/", run.channel(), ": ", run.program(), " on ",
               run.battery().empty() ? run.spec() : run.battery(), " ended as ", run.outcome(), ". ", run.message());
    return client::compact({{"event", run.outcome() == "fault" ? "job-faulted" : "job-finished"},
                            {"text", text},
                            {"run", client::to_json(run)}});
}

}  // namespace

Webhook::Webhook(const Config& config)
    : url_(config.bridge.webhook),
      place_file_(config.data_dir / "webhook"),
      logger_(access::Directory(config).logger()),
      rack_(access::Directory(config).rack()),
      own_name_(config.name) {
    rack_.set_timeout(std::chrono::seconds(2));
    curl_global_init(CURL_GLOBAL_DEFAULT);
    const std::unique_ptr<CURLU, decltype(&curl_url_cleanup)> parsed(curl_url(), curl_url_cleanup);
    if (const CURLUcode code = curl_url_set(parsed.get(), CURLUPART_URL, url_.c_str(), 0); code != CURLUE_OK)
        throw Refusal("bad-config", "bridge.webhook is no URL: ", curl_url_strerror(code), ".");
    std::error_code told_by_the_write;
    create_directories(config.data_dir, told_by_the_write);
    if (exists(place_file_)) {
        const std::string text = read_file(place_file_, megabyte);
        if (!text.starts_with(place_heading))
            throw Refusal("bad-file", place_file_.string(), " is damaged, or from a newer Cellwright. Delete it.");
        place_.set_after_number(std::strtoull(text.c_str() + place_heading.size(), nullptr, 10));
    }
    thread_ = std::jthread(std::bind_front(&Webhook::run, this));
}

void Webhook::run(const std::stop_token& stop) {
    constexpr int longest_pause_s = 15;
    std::mutex mutex;
    std::condition_variable_any never_told;
    std::unique_lock lock(mutex);
    std::string trouble;
    for (int pause_s = 1; !stop.stop_requested();) {
        try {
            tell_of_alarms();
            tell_of_news(stop);
            trouble.clear();
            pause_s = 1;
        } catch (const std::exception& error) {
            if (std::exchange(trouble, error.what()) != error.what())
                spdlog::error("The webhook will be tried again. {}", trouble);
            pause_s = dynamic_cast<const Refusal*>(&error) != nullptr ? std::min(2 * pause_s, longest_pause_s) : 1;
        }
        never_told.wait_for(lock, stop, std::chrono::seconds(pause_s), [] { return false; });
    }
}

void Webhook::tell_of_alarms() {
    for (const client::NodeView& view : brief_views(rack_, own_name_)) {
        if (!view.node) continue;
        std::set<std::string>& told = told_alarms_[view.name];
        std::set<std::string> lasting;
        for (const v1::Channel& channel : view.list.channels()) {
            if (!channel.has_fault()) continue;
            const std::string fault = concat(channel.name(), ' ', std::to_string(channel.fault().unix_time_s()), ' ');
            lasting.insert(fault);
            // An alarm may have passed between two looks. Its fault is then one that ended no job.
            const bool ended_job = channel.last_job().outcome() == v1::OUTCOME_FAULT &&
                                   channel.last_job().reason() == channel.fault().code() &&
                                   channel.last_job().run() == channel.fault().run();
            if (!channel.has_alarm() && ended_job) continue;
            const std::string& code = channel.has_alarm() ? channel.alarm().code() : channel.fault().code();
            const std::string& message = channel.has_alarm() ? channel.alarm().message() : channel.fault().message();
            const std::string key = channel.has_alarm() ? fault + code : fault;
            lasting.insert(key);
            if (told.contains(key)) continue;
            post(client::compact({{"event", "channel-alarm"},
                                  {"text", concat(view.name, "/", name_on_node(channel), ": ", message)},
                                  {"node", view.name},
                                  {"channel", name_on_node(channel)},
                                  {"code", code}}));
            told.insert(key);
        }
        told = std::move(lasting);
    }
}

void Webhook::tell_of_news(const std::stop_token& stop) {
    const v1::ListEndingsResponse list = logger_.call(&client::HistoryClient::Stub::ListEndings, place_);
    for (const v1::Ending& ending : list.endings()) {
        if (stop.stop_requested()) return;
        post(body_of(ending.run()));
        move_to(ending.number());
    }
    move_to(list.last_number());
}

void Webhook::move_to(uint64_t number) {
    if (place_.has_after_number() && place_.after_number() == number) return;
    place_.set_after_number(number);
    replace_file(place_file_, concat(place_heading, number, "\n"));
}

void Webhook::post(const std::string& body) const {
    const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> call(curl_easy_init(), curl_easy_cleanup);
    const std::unique_ptr<curl_slist, decltype(&curl_slist_free_all)> headers(
        curl_slist_append(nullptr, "Content-Type: application/json"), curl_slist_free_all);
    const curl_write_callback discard = [](char* /*bytes*/, size_t /*one*/, size_t count, void* /*data*/) {
        return count;
    };
    curl_easy_setopt(call.get(), CURLOPT_URL, url_.c_str());
    curl_easy_setopt(call.get(), CURLOPT_POSTFIELDS, body.c_str());
    curl_easy_setopt(call.get(), CURLOPT_HTTPHEADER, headers.get());
    curl_easy_setopt(call.get(), CURLOPT_USERAGENT, "cellwright/" CELLWRIGHT_VERSION);
    curl_easy_setopt(call.get(), CURLOPT_WRITEFUNCTION, discard);
    curl_easy_setopt(call.get(), CURLOPT_TIMEOUT, 8L);
    curl_easy_setopt(call.get(), CURLOPT_NOSIGNAL, 1L);
    // No message names the URL, which is often a secret.
    if (const CURLcode code = curl_easy_perform(call.get()); code != CURLE_OK)
        throw Refusal("unreachable", curl_easy_strerror(code), ".");
    long status = 0;
    curl_easy_getinfo(call.get(), CURLINFO_RESPONSE_CODE, &status);
    // These are about this one message, which must not keep the next from going out.
    if (status == 400 || status == 413 || status == 422)
        return spdlog::error("The webhook refuses a message: {}.", status);
    if (status / 100 != 2) throw Refusal("failed-call", "It answers with status ", status, ".");
}

}  // namespace cellwright::bridge
