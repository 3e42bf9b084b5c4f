#include "services/bridge/program.hpp"

#include <spdlog/spdlog.h>

#include "battery/refusal.hpp"
#include "platform/os/address.hpp"
#include "platform/rpc/server.hpp"
#include "services/bridge/metrics.hpp"
#include "services/bridge/mqtt.hpp"
#include "services/bridge/webhook.hpp"

namespace cellwright::bridge {

int run_program(int argc, char** argv) {
    const auto serve = [](const Config& config, rpc::Authenticator& authenticator, const std::function<void()>& wait) {
        if (!config.has_bridge()) throw Refusal("bad-config", "The configuration has no [bridge].");
        std::optional<Webhook> webhook;
        if (!config.bridge.webhook.empty()) webhook.emplace(config);
        std::optional<MqttPublisher> publisher;
        if (!config.bridge.mqtt.host.empty()) publisher.emplace(config);
        Metrics metrics(config, authenticator);
        std::optional<web::HttpServer> server;
        if (!config.bridge.listen.empty()) {
            server.emplace(config.bridge.listen, "bridge.listen", metrics, authenticator);
            spdlog::info("The metrics are at {}metrics", url_of(config.bridge.listen));
        }
        wait();
    };
    return rpc::run_daemon(argc, argv, "cellwright-bridge",
                           "The Cellwright bridge: Prometheus metrics, MQTT and a webhook.", serve);
}

}  // namespace cellwright::bridge
