// What goes to MQTT for one channel, and how Home Assistant learns of it.
#pragma once

#include "platform/config/config.hpp"
#include "proto/client/client.hpp"

namespace cellwright::bridge {

/// The topics of one bridge.
struct Topics {
    const MqttConfig& config;
    std::string bridge_name;

    [[nodiscard]] std::string bridge_status() const { return config.prefix + "/" + bridge_name + "/bridge"; }
    [[nodiscard]] std::string node_status(const std::string& node) const {
        return config.prefix + "/" + node + "/status";
    }
    [[nodiscard]] std::string state(const std::string& node, const v1::Channel& channel) const;
};

std::string state_message(const v1::Channel& channel);

/// By their topics.
std::map<std::string, std::string> discovery_messages(const Topics& topics, const v1::GetNodeResponse& node,
                                                      const v1::Channel& channel);

/// The same for one of its named series: a topic and its message.
std::pair<std::string, std::string> discovery_message(const Topics& topics, const v1::GetNodeResponse& node,
                                                      const v1::Channel& channel, const v1::SeriesValue& series);

}  // namespace cellwright::bridge
