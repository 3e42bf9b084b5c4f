#include "services/bridge/mqtt.hpp"

#include <mosquitto.h>
#include <spdlog/spdlog.h>

#include "battery/refusal.hpp"
#include "platform/os/files.hpp"
#include "services/bridge/views.hpp"

namespace cellwright::bridge {
namespace {

constexpr std::string_view offline = "offline";

void check_setting(int status, const char* key) {
    if (status != MOSQ_ERR_SUCCESS) throw Refusal("bad-config", "bridge.", key, ": ", mosquitto_strerror(status));
}

}  // namespace

void MqttPublisher::Destroy::operator()(mosquitto* client) const {
    mosquitto_destroy(client);
}

MqttPublisher::MqttPublisher(const Config& config)
    : config_(config.bridge.mqtt), topics_{config_, config.name}, rack_(access::Directory(config).rack()) {
    rack_.set_timeout(std::chrono::seconds(2));
    mosquitto_lib_init();
    client_.reset(mosquitto_new(nullptr, true, this));
    if (!client_) throw std::bad_alloc();
    set_up_security();
    // It never says goodbye, so the broker sends this however it ends.
    check_setting(
        mosquitto_will_set(client_.get(), topics_.bridge_status().c_str(), offline.size(), offline.data(), 1, true),
        "mqtt_prefix");
    mosquitto_connect_callback_set(client_.get(), [](mosquitto* /*client*/, void* self, int code) {
        static_cast<MqttPublisher*>(self)->on_connect(code);
    });
    thread_ = std::jthread(std::bind_front(&MqttPublisher::run, this));
}

void MqttPublisher::set_up_security() {
    std::string password;
    if (!config_.password_file.empty()) password = trim(read_text_file(config_.password_file, megabyte));
    if (!config_.user.empty() || !password.empty()) {
        check_setting(mosquitto_username_pw_set(client_.get(), config_.user.empty() ? nullptr : config_.user.c_str(),
                                                password.empty() ? nullptr : password.c_str()),
                      "mqtt_user");
    }
    if (!config_.authority_file.empty() && !config_.uses_tls)
        throw Refusal("bad-config", "bridge.mqtt_authority is for a bridge.mqtt that starts with mqtts://.");
    if (!config_.authority_file.empty()) {
        read_file(config_.authority_file, megabyte);  // For a message that names the cause.
        check_setting(
            mosquitto_tls_set(client_.get(), config_.authority_file.c_str(), nullptr, nullptr, nullptr, nullptr),
            "mqtt_authority");
    } else if (config_.uses_tls) {
        check_setting(mosquitto_int_option(client_.get(), MOSQ_OPT_TLS_USE_OS_CERTS, 1), "mqtt");
    }
}

void MqttPublisher::note_trouble(const std::string& cause) {
    if (std::exchange(trouble_, cause) != cause)
        spdlog::error("The MQTT broker at {}:{} is not reached: {}", config_.host, config_.port, cause);
}

void MqttPublisher::on_connect(int code) {
    connected_ = code == 0;
    if (!connected_) return note_trouble(mosquitto_connack_string(code));
    trouble_.clear();
    // The broker may have forgotten what it had retained.
    announced_.clear();
    publish(topics_.bridge_status(), "online", true);
    spdlog::info("The bridge publishes to {}:{}.", config_.host, config_.port);
}

void MqttPublisher::run(const std::stop_token& stop) {
    using Clock = std::chrono::steady_clock;
    constexpr int keepalive_s = 30;
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::seconds(stop.stop_requested() ? 0 : 1))) {
        int status = mosquitto_connect(client_.get(), config_.host.c_str(), config_.port, keepalive_s);
        for (Clock::time_point due; status == MOSQ_ERR_SUCCESS && !stop.stop_requested();) {
            // A slow broker gets fewer states, and no queue grows.
            if (connected_ && Clock::now() >= due && !mosquitto_want_write(client_.get())) {
                due = Clock::now() + std::chrono::milliseconds(std::lround(1e3 * config_.period_s));
                publish_all();
            }
            status = mosquitto_loop(client_.get(), 100, 1);
        }
        connected_ = false;
        if (status != MOSQ_ERR_SUCCESS && trouble_.empty()) note_trouble(mosquitto_strerror(status));
    }
}

void MqttPublisher::publish_all() {
    for (const client::NodeView& view : brief_views(rack_, topics_.bridge_name)) {
        publish(topics_.node_status(view.name), view.node ? "online" : std::string(offline), true);
        const v1::GetNodeResponse node = view.node.value_or(v1::GetNodeResponse());
        for (const v1::Channel& channel : view.list.channels()) {
            const std::string topic = topics_.state(view.name, channel);
            if (!config_.discovery_prefix.empty() && announced_.insert(topic).second) {
                for (const auto& [where, what] : discovery_messages(topics_, node, channel)) publish(where, what, true);
            }
            for (const v1::SeriesValue& series : channel.reading().series()) {
                const std::string key = join({topic, series.name(), series.unit()}, " ");
                if (config_.discovery_prefix.empty() || !announced_.insert(key).second) continue;
                const auto [where, what] = discovery_message(topics_, node, channel, series);
                publish(where, what, true);
            }
            publish(topic, state_message(channel), false);
        }
    }
}

/// A failure shows in the next turn of the loop, and everything is then sent anew.
void MqttPublisher::publish(const std::string& topic, const std::string& payload, bool retained) {
    mosquitto_publish(client_.get(), nullptr, topic.c_str(), static_cast<int>(payload.size()), payload.data(), 0,
                      retained);
}

}  // namespace cellwright::bridge
