#pragma once

#include <set>
#include <thread>

#include "platform/access/endpoints.hpp"

namespace cellwright::bridge {

/// Posts each job's end, in order and at least once. It follows the logger, so an end that comes late from a node that
/// was cut off is told too, and it keeps its place across restarts. Alarms come from the cores themselves, and go
/// out first.
class Webhook {
public:
    /// Throws a Refusal.
    explicit Webhook(const Config& config);

private:
    void run(const std::stop_token& stop);
    void tell_of_alarms();
    void tell_of_news(const std::stop_token& stop);
    void move_to(uint64_t number);
    /// Throws a Refusal if it should be tried again.
    void post(const std::string& body) const;

    std::string url_;
    std::filesystem::path place_file_;
    client::HistoryClient logger_;
    client::Rack rack_;
    std::string own_name_;
    std::map<std::string, std::set<std::string>> told_alarms_;  // By node, as long as their faults last.
    v1::ListEndingsRequest place_;
    std::jthread thread_;
};

}  // namespace cellwright::bridge
