#pragma once

#include <set>
#include <thread>

#include "platform/access/endpoints.hpp"
#include "services/bridge/home_assistant.hpp"

struct mosquitto;

namespace cellwright::bridge {

/// Publishes every channel's state, on a thread of its own. It takes no command from the broker.
class MqttPublisher {
public:
    /// Throws a Refusal.
    explicit MqttPublisher(const Config& config);

private:
    struct Destroy {
        void operator()(mosquitto* client) const;
    };

    void run(const std::stop_token& stop);
    void set_up_security();
    void on_connect(int code);
    void publish_all();
    void publish(const std::string& topic, const std::string& payload, bool retained);
    void note_trouble(const std::string& cause);

    MqttConfig config_;
    Topics topics_;
    client::Rack rack_;
    std::unique_ptr<mosquitto, Destroy> client_;
    bool connected_ = false;
    std::string trouble_;
    std::set<std::string> announced_;  // Since it connected.
    std::jthread thread_;
};

}  // namespace cellwright::bridge
