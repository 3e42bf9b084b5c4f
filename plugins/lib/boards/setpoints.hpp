#pragma once

#include "plugins/lib/boards/peer.hpp"

namespace cellwright::boards {

cw_channel channel_of(const wire::Identity& about);

/// Turns a channel's commands into setpoints, no faster than a module's share of the bus can carry them.
class Setpoints {
public:
    void send(double time_s, const cw_command& command, const cw_battery* battery, const wire::Identity& about,
              const Peer& peer);

private:
    std::vector<uint8_t> payload_;
    std::vector<uint8_t> sent_;
    double sent_s_ = -infinite;
    bool sent_energised_ = false;
    uint32_t measurement_id_ = 0;
    uint8_t measurement_number_ = 1;
};

}  // namespace cellwright::boards
