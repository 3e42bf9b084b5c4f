#include "core/daemon/program.hpp"

#include <spdlog/spdlog.h>

#include "core/daemon/control_service.hpp"
#include "core/daemon/tools_service.hpp"
#include "core/isolation/catalogs.hpp"

namespace cellwright::daemon {

int run_program(int argc, char** argv) {
    const auto serve = [](const Config& config, rpc::Authenticator& authenticator, const std::function<void()>& wait) {
        if (!config.has_core())
            throw Refusal("bad-config", "The configuration has no [[device]], so it needs no core.");
        Node node(config, isolation::full_catalog(config), authenticator);
        for (const std::string& reason : node.catalog().list().skipped) spdlog::warn("Skipped: {}", reason);
        const rpc::Server server({{control_service(node, authenticator), v1::Control::service_full_name()},
                                  {tools_service(node, authenticator), v1::Tools::service_full_name()}},
                                 config.control, "node.control", authenticator);
        // The launcher counts silence from the first beat, so it also notices a core that freezes in its first period.
        rpc::beat(false);
        node.start(rpc::beat);
        spdlog::info("Node {} takes control on {} and publishes on {}.", config.name, config.control, config.telemetry);
        wait();
        if (node.stop()) spdlog::info("Every output is off.");
    };
    return rpc::run_daemon(argc, argv, "cellwright-core",
                           "The Cellwright core: runs the jobs on one machine's channels.", serve);
}

}  // namespace cellwright::daemon
