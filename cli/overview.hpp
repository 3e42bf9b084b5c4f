#pragma once

#include "proto/client/client.hpp"

namespace cellwright::cli {

/// A table of the channels, and under it what needs words: faults, endings, queues and the node's warnings.
struct Overview {
    std::vector<std::string> table;
    std::vector<std::string> remarks;
};

Overview overview(const v1::GetNodeResponse& node, const v1::ListChannelsResponse& list);

}  // namespace cellwright::cli
