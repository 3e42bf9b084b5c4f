#include "services/ui/program.hpp"

#include <spdlog/spdlog.h>

#include "platform/os/address.hpp"
#include "platform/rpc/server.hpp"
#include "services/ui/gateway.hpp"

namespace cellwright::ui {

int run_program(int argc, char** argv) {
    const auto serve = [](const Config& config, rpc::Authenticator& authenticator, const std::function<void()>& wait) {
        Gateway gateway(config, authenticator);
        const web::HttpServer server(config.ui_listen, "ui.listen", gateway, authenticator);
        spdlog::info("The page is at {}", url_of(config.ui_listen));
        wait();
    };
    return rpc::run_daemon(argc, argv, "cellwright-ui", "The Cellwright page: the web and touch interface.", serve);
}

}  // namespace cellwright::ui
