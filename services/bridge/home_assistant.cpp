#include "services/bridge/home_assistant.hpp"

#include "battery/text.hpp"
#include "proto/client/json.hpp"
#include "services/bridge/views.hpp"

namespace cellwright::bridge {
namespace {

using client::Json;

struct Entity {
    const char* field;
    const char* name;
    const char* device_class = nullptr;
    const char* unit = nullptr;
    int decimals = 0;
};

constexpr std::array entities{Entity{"state", "State"},
                              Entity{"battery", "Battery"},
                              Entity{"faulted", "Fault", "problem"},
                              Entity{"alarmed", "Alarm", "safety"},
                              Entity{"voltage_v", "Voltage", "voltage", "V", 3},
                              Entity{"current_a", "Current", "current", "A", 3},
                              Entity{"temperature_c", "Temperature", "temperature", "°C", 1},
                              Entity{"soc_percent", "State of charge", "battery", "%"},
                              Entity{"time_left_s", "Time left", "duration", "s"}};

/// Home Assistant's ids have only letters, digits, hyphens and underscores. No two names give the same.
std::string id_of(const std::string& name) {
    std::string id = "cellwright_";
    for (const char letter : name) {
        if (letter == '/' || letter == '.' || letter == '_') id += '_';
        id += letter == '/' ? '-' : letter;
        if (letter == '.') id.back() = 'd';
    }
    return id;
}

Json if_known(bool known, double value) {
    return known ? Json(value) : Json();
}

/// What all of a channel's entities have in common.
Json entity_config(const Topics& topics, const v1::GetNodeResponse& node, const v1::Channel& channel,
                   const std::string& field, const std::string& title, const std::string& value_template) {
    const std::string name = node.name() + "/" + name_on_node(channel);
    return {{"name", title},
            {"unique_id", concat(id_of(name), "_", field)},
            {"state_topic", topics.state(node.name(), channel)},
            {"value_template", value_template},
            {"availability",
             Json::array({Json{{"topic", topics.bridge_status()}}, Json{{"topic", topics.node_status(node.name())}}})},
            {"availability_mode", "all"},
            {"device",
             {{"identifiers", Json::array({id_of(name)})},
              {"name", name},
              {"manufacturer", "Cellwright"},
              {"model", channel.driver()},
              {"sw_version", node.version()}}}};
}

std::string config_topic(const Topics& topics, const char* component, const v1::GetNodeResponse& node,
                         const v1::Channel& channel, const std::string& field) {
    return join(
        {topics.config.discovery_prefix, component, id_of(node.name() + "/" + name_on_node(channel)), field, "config"},
        "/");
}

}  // namespace

std::string Topics::state(const std::string& node, const v1::Channel& channel) const {
    return concat(config.prefix, "/", node, "/", name_on_node(channel), "/state");
}

std::string state_message(const v1::Channel& channel) {
    constexpr size_t most_state_bytes = 250;  // Home Assistant's limit.
    const v1::Reading& reading = channel.reading();
    const v1::Job& job = channel.job();
    const v1::Progress& progress = job.progress();
    Json series = Json::object();
    for (const v1::SeriesValue& each : reading.series()) series[each.name()] = if_known(each.has_value(), each.value());
    return client::compact(
        {{"state", client::plain_word(*v1::ChannelState_descriptor(), channel.state())},
         {"faulted", channel.has_fault()},
         {"fault", channel.fault().message()},
         {"alarmed", channel.has_alarm()},
         {"alarm", channel.alarm().message()},
         {"held", !channel.queue().empty() && !channel.queue(0).held().empty()},
         {"voltage_v", if_known(channel.has_reading() && !reading.blind(), reading.voltage_v())},
         {"current_a", if_known(channel.has_reading(), reading.mean_current_a())},
         {"temperature_c", if_known(reading.has_temperature_c(), reading.temperature_c())},
         {"cell_v", std::vector(reading.cell_v().begin(), reading.cell_v().end())},
         {"run", job.run()},
         {"battery", (job.battery_name().empty() ? job.battery() : job.battery_name()).substr(0, most_state_bytes)},
         {"program", job.program()},
         {"phase", progress.phase()},
         {"soc_percent", if_known(progress.has_soc(), 100 * progress.soc())},
         {"time_left_s", if_known(progress.has_time_left_s(), progress.time_left_s())},
         {"charge_in_ah", progress.totals().charge_in_ah()},
         {"charge_out_ah", progress.totals().charge_out_ah()},
         {"series", series}});
}

std::map<std::string, std::string> discovery_messages(const Topics& topics, const v1::GetNodeResponse& node,
                                                      const v1::Channel& channel) {
    std::map<std::string, std::string> messages;
    for (const Entity& entity : entities) {
        const bool is_binary =
            std::string_view(entity.field) == "faulted" || std::string_view(entity.field) == "alarmed";
        Json config = entity_config(topics, node, channel, entity.field, entity.name,
                                    is_binary ? concat("{{ 'ON' if value_json.", entity.field, " else 'OFF' }}")
                                              : concat("{{ value_json.", entity.field, " }}"));
        if (entity.device_class != nullptr) config["device_class"] = entity.device_class;
        if (entity.unit != nullptr) {
            config.update({{"unit_of_measurement", entity.unit},
                           {"state_class", "measurement"},
                           {"suggested_display_precision", entity.decimals}});
        }
        messages[config_topic(topics, is_binary ? "binary_sensor" : "sensor", node, channel, entity.field)] =
            client::compact(config);
    }
    return messages;
}

std::pair<std::string, std::string> discovery_message(const Topics& topics, const v1::GetNodeResponse& node,
                                                      const v1::Channel& channel, const v1::SeriesValue& series) {
    const std::string field = "series_" + series.name();
    // An algorithm's series leaves the state when its job ends, and `get` then gives None, which is "unknown".
    Json config = entity_config(topics, node, channel, field, series.name(),
                                concat("{{ value_json.series.get('", series.name(), "') }}"));
    config["state_class"] = "measurement";
    if (series.unit() != "1") config["unit_of_measurement"] = series.unit() == "degC" ? "°C" : series.unit();
    return {config_topic(topics, "sensor", node, channel, field), client::compact(config)};
}

}  // namespace cellwright::bridge
