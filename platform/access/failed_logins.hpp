#pragma once

#include <algorithm>
#include <cmath>
#include <map>
#include <string>

namespace cellwright::access {

/// How long each wrong access token waits for its refusal.
class FailedLogins {
public:
    /// Notes a failure from this address.
    double delay_s(const std::string& peer, double time_s) {
        constexpr double first_s = 0.25;
        constexpr double longest_s = 4;
        constexpr double forgotten_after_s = 300;
        constexpr size_t most_peers = 1000;
        std::erase_if(peers_, [&](const auto& each) { return time_s - each.second.last_s > forgotten_after_s; });
        if (peers_.size() >= most_peers && !peers_.contains(peer)) return longest_s;
        Peer& failing = peers_[peer];
        failing = {std::clamp(2 * failing.delay_s, first_s, longest_s), time_s};
        return failing.delay_s;
    }

private:
    struct Peer {
        double delay_s = 0;
        double last_s = 0;
    };

    std::map<std::string, Peer> peers_;
};

}  // namespace cellwright::access
