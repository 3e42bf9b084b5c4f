#pragma once

#include <set>
#include <thread>

#include "platform/rpc/subscription.hpp"
#include "proto/client/client.hpp"
#include "services/logger/recorder.hpp"

namespace cellwright::logger {

/// Which node each journal is being followed for.
class JournalClaims {
public:
    /// A journal stays with the node that the history has it from, while that is in the rack.
    JournalClaims(const Archive& archive, const client::Rack& rack);

    /// Throws a CallError if it is another's, whose records would pass for this one's.
    void claim(const std::string& journal_id, const std::string& node);

private:
    std::mutex mutex_;
    std::map<std::string, std::string> nodes_;
};

/// Follows one core on a thread of its own: by its telemetry, and by its journal wherever that has missed something.
class Follower {
public:
    /// `archive` and `claims` outlive it. `node_name` is also that of a lone core, whose RackNode has none.
    Follower(Archive& archive, JournalClaims& claims, client::RackNode node, std::string node_name);

    void start();
    /// Does not wait, so that many can end side by side.
    void ask_to_stop() { thread_.request_stop(); }
    /// What keeps it from recording, or empty.
    [[nodiscard]] std::set<std::string> troubles() const;

private:
    using Clock = std::chrono::steady_clock;

    void follow(const std::stop_token& stop);
    void listen(const std::stop_token& stop);
    void catch_up(const std::stop_token& stop);
    /// Closes the open runs that the core, which has just answered, does not have.
    void compare_open_runs(const std::stop_token& stop);
    [[nodiscard]] std::set<std::string> runs_of_core() const;
    void close_runs_of_a_silent_core();
    void keep_open_only(const std::set<std::string>& alive);
    void check_memory() const;
    void commit_if_due(bool now = false);
    void note_trouble(std::string& kind, const std::string& text);

    Archive& archive_;
    JournalClaims& claims_;
    client::RackNode node_;
    std::string node_name_;
    v1::Record record_;
    rpc::Subscription subscription_;
    std::unique_ptr<Recorder> recorder_;
    Clock::time_point tried_commit_at_;
    Clock::duration commit_took_{};
    Clock::time_point heard_at_;
    std::optional<Clock::time_point> silent_since_;
    bool has_closed_its_runs_ = false;
    bool may_have_missed_an_end_ = true;

    mutable std::mutex mutex_;
    std::string core_trouble_;
    std::string store_trouble_;
    std::jthread thread_;
};

}  // namespace cellwright::logger
