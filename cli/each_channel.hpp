#pragma once

// A command on one channel, or on a list of them.

#include "cli/json.hpp"
#include "cli/options.hpp"

namespace cellwright::cli {

struct ChannelAnswer {
    std::vector<std::string> lines;
    std::string warning;
    std::string failure;  ///< It was carried out, but not to the end.
    Json json = Json::object();
};

/// Throws a CallError.
using ChannelWork = std::function<ChannelAnswer(const client::Client& core, const std::string& channel)>;

/// Lets the channel's argument be a list.
void add_channels_to(CLI::App& command, ChannelOptions& options);

/// Prints each channel's answer, and gives the exit status. One refusal hides no other channel, and a node that is
/// silent delays no other node.
int for_each_channel(const ChannelOptions& options, bool json, const ChannelWork& work);

/// 1 for the state of a channel or a core, and 2 for a fault of what was typed.
int exit_status_of(const client::CallError& error);

}  // namespace cellwright::cli
