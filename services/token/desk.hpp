#pragma once

#include <deque>
#include <list>
#include <mutex>
#include <thread>

#include "platform/config/config.hpp"
#include "proto/client/rack.hpp"
#include "services/token/auto_start.hpp"

namespace cellwright::token {

/// A token as a reader saw it.
struct Arrival {
    std::string token;
    std::string source;
    std::string channel;
    Bond bond = Bond::none;
    std::optional<v1::Claim> claim;
    bool is_tap = true;  ///< False if it may have lain there for long, as when its reader has just been opened.
    bool only_identifies = false;
};

/// Where all tokens come in, the modules' too. It finds each one's battery, and starts those that have opted in.
class Desk {
public:
    explicit Desk(const Config& config);

    v1::Sighting receive(const Arrival& arrival);
    /// Throws a Refusal if it comes too late. `sighting` is an id, or empty.
    void cancel_auto_start(const std::string& sighting);
    /// While a form waits for a token, no tap starts anything. It has to say so every few seconds.
    void catch_taps(const std::string& form, bool catches);
    /// The newest first.
    [[nodiscard]] std::deque<v1::Sighting> sightings() const;
    /// By name or by token. Throws a CallError.
    std::optional<v1::Battery> find_battery(const std::string& name, const std::string& token);
    client::HistoryClient& logger() { return logger_; }

private:
    /// A battery that starts once it is plugged in.
    struct Expected {
        v1::Sighting sighting;
        v1::Battery battery;
        Bond bond;
        double tap_s;
        v1::GetNodeResponse node;  // At the tap.
        Candidates candidates;
        uint64_t connection = 0;  // Once a battery has settled on the sighting's channel.
    };

    std::optional<v1::Battery> battery_of(const std::string& token);
    void listen(const std::stop_token& stop, const client::RackNode& node);
    void hear(const v1::Record& record);
    void tend();
    void try_start(Expected& expected, const v1::ListChannelsResponse& channels);
    void expect(v1::Sighting& sighting, const v1::Battery& battery, Bond bond);
    void start(Expected& expected, const v1::Channel& channel);
    v1::ListChannelsResponse look_at_channels();
    void publish(const v1::Sighting& sighting);

    client::Client core_;
    client::HistoryClient logger_;
    std::mutex starting_mutex_;                                    // Held across calls to the core.
    std::map<std::string, double> catching_until_s_;               // By form.
    std::optional<std::pair<v1::Sighting, double>> last_started_;  // And when.
    std::map<std::string, double> online_since_unix_s_;            // Only for the listener.
    std::list<Expected> expected_;
    mutable std::mutex sightings_mutex_;
    std::deque<v1::Sighting> sightings_;
    std::jthread listener_;
};

}  // namespace cellwright::token
