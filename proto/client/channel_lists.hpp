#pragma once

#include "proto/client/rack.hpp"

namespace cellwright::client {

struct ChannelList {
    std::vector<std::string> channels;  ///< In the order given, each once.
    std::vector<std::string> troubles;  ///< For people: why a * may have missed channels.
};

/// Whether it is more than one channel's name: "sim/1-8", "sim/*" or "sim/1,sim/3".
bool is_channel_list(std::string_view text);

/// After a comma, a bare number or range is of the device before it. Only a * asks the rack. Throws a Refusal, or a
/// CallError for a lone core.
ChannelList expand_channels(const Rack& rack, std::string_view text);

}  // namespace cellwright::client
