#include "platform/config/services.hpp"

#include "platform/os/address.hpp"

namespace cellwright {
namespace {

constexpr const char* keys_advice = R"( Make keys with "cellwright keys", and name their folder in access.keys.)";

TcpAddress host_and_port(Text address, const std::string& scheme) {
    std::optional<TcpAddress> parsed;
    if (address.starts_with(scheme)) parsed = split_host_port(address.substr(scheme.size()));
    if (!parsed)
        throw Refusal("bad-config", quote(address), " is no address. Write it like \"", scheme, "127.0.0.1:7470\".");
    if (parsed->host == "localhost") parsed->host = "127.0.0.1";
    return *parsed;
}

std::string checked_remote(Text address, const Config& config, const std::string& scheme = "") {
    const TcpAddress parsed = host_and_port(address, scheme);
    insist(is_ip_address(parsed.host) || is_host_name(parsed.host), quote(parsed.host), " is no host.");
    insist(is_loopback(parsed.text()) || !config.keys_folder.empty(), quote(address),
           " is not on loopback, and nothing answers there without keys.", keys_advice);
    return scheme + parsed.text();
}

void read_core(const TomlFile& file, const toml::table& section, Config& config) {
    file.require_keys(section, "core", {"name", "control"});
    CoreConfig core;
    const auto is_new = [&](std::string CoreConfig::* member, Text own) {
        return std::ranges::find(config.other_cores, core.*member, member) == config.other_cores.end() &&
               (config.devices.empty() || core.*member != own);
    };
    file.read_table(section, "core",
                    {{"name",
                      [&](Text text) {
                          core.name = checked_name(text);
                          insist(is_new(&CoreConfig::name, config.name), quote(text), " is used twice.");
                      }},
                     {"control",
                      [&](Text text) {
                          core.control = checked_remote(text, config);
                          insist(is_new(&CoreConfig::control, config.control), quote(text), " is used twice.");
                      }},
                     {"telemetry", [&](Text text) { core.telemetry = checked_remote(text, config, "tcp://"); }}});
    TcpAddress next = host_and_port(core.control, "");
    next.port = std::to_string(std::stoi(next.port) % 65535 + 1);
    if (core.telemetry.empty()) core.telemetry = "tcp://" + next.text();
    config.other_cores.push_back(core);
}

void read_logger(const TomlFile& file, Config& config) {
    const toml::table& section = file.table("logger");
    const auto read_database = [&](Text text) {
        const bool is_url = text.starts_with("postgresql://") || text.starts_with("postgres://");
        insist(is_url || text.find("://") == std::string::npos,
               "it is a file, or a URL that starts with postgresql://.");
        if (is_url) config.history_url = text;
        if (!is_url) config.history_file = file.path_of(text);
    };
    file.read_table(section, "logger",
                    {{"listen", [&](Text text) { config.logger_listen = checked_listen(text, config); }},
                     {"database", read_database},
                     {"address", [&](Text text) {
                          insist(section.size() == 1,
                                 "the logger is then another machine's, so remove the other keys.");
                          config.logger_address = checked_remote(text, config);
                      }}});
}

void read_ui(const TomlFile& file, Config& config) {
    const toml::table& section = file.table("ui");
    file.read_table(section, "ui",
                    {{"listen", [&](Text text) { config.ui_listen = checked_listen(text, config); }},
                     {"guest", [&](Text text) {
                          insist(text == "viewer" || text == "operator", R"(it is "viewer" or "operator".)");
                          insist(!config.keys_folder.empty(), "with no access.keys, nobody has to sign in anyway.");
                          config.ui_guest = text;
                      }}});
    if (!config.ui_guest.empty() && !is_loopback(config.ui_listen))
        file.refuse(*section.get("guest"), "ui.guest", "guests are let in only where ui.listen is on loopback.");
}

void read_broker(Text url, MqttConfig& mqtt) {
    mqtt.uses_tls = url.starts_with("mqtts://");
    const std::string rest = mqtt.uses_tls || url.starts_with("mqtt://") ? url.substr(url.find("//") + 2) : "";
    std::optional<TcpAddress> broker = split_host_port(rest);
    if (!broker) broker = split_host_port(rest + (mqtt.uses_tls ? ":8883" : ":1883"));
    if (!broker || (!is_ip_address(broker->host) && !is_host_name(broker->host)))
        throw Refusal("bad-config", R"(write it like "mqtt://HOST:1883" or "mqtts://HOST:8883", with no password.)");
    mqtt.host = broker->host;
    mqtt.port = std::stoi(broker->port);
}

void read_bridge(const TomlFile& file, Config& config) {
    MqttConfig& mqtt = config.bridge.mqtt;
    file.read_table(
        file.table("bridge"), "bridge",
        {{"listen", [&](Text text) { config.bridge.listen = checked_listen(text, config); }},
         {"mqtt", [&](Text text) { read_broker(text, mqtt); }},
         {"mqtt_user", [&](Text text) { mqtt.user = text; }},
         {"mqtt_password_file", [&](Text text) { mqtt.password_file = file.path_of(text); }},
         {"mqtt_authority", [&](Text text) { mqtt.authority_file = file.path_of(text); }},
         {"mqtt_period", [&](Text text) { mqtt.period_s = checked_quantity(text, Dimension::time, 0.2, 3600); }},
         {"mqtt_prefix", [&](Text text) { mqtt.prefix = checked_name(text); }},
         {"discovery_prefix", [&](Text text) { mqtt.discovery_prefix = text.empty() ? "" : checked_name(text); }},
         {"webhook", [&](Text text) {
              insist(text.starts_with("http://") || text.starts_with("https://"),
                     "it must start with https:// or http://.");
              config.bridge.webhook = text;
          }}});
    if (!file.table("bridge").empty() && !config.has_bridge())
        file.refuse(file.table("bridge"), "bridge", "give it something to do: listen, mqtt or webhook.");
}

}  // namespace

std::string checked_listen(Text address, const Config& config, const std::string& scheme) {
    TcpAddress parsed = host_and_port(address, scheme);
    if (parsed.host == "*") parsed.host = "0.0.0.0";
    insist(is_loopback(parsed.text()) || !config.keys_folder.empty(), quote(address),
           " is not on loopback, so anyone who reached it could start a charge.", keys_advice);
    insist(is_ip_address(parsed.host), quote(parsed.host), " is no IP address. 0.0.0.0 stands for all of them.");
    return scheme + parsed.text();
}

void read_services(const TomlFile& file, Config& config) {
    for (const toml::table* core : file.tables("core")) read_core(file, *core, config);
    read_logger(file, config);
    read_ui(file, config);
    read_bridge(file, config);
    file.read_table(file.table("token"), "token",
                    {{"listen", [&](Text text) { config.token_listen = checked_listen(text, config); }}});
}

}  // namespace cellwright
