#include <spdlog/spdlog.h>

#include "platform/os/address.hpp"
#include "platform/rpc/server.hpp"
#include "services/ui/gateway.hpp"

int main(int argc, char** argv) {
    using namespace cellwright;
    const auto serve = [](const Config& config, rpc::Authenticator& authenticator, const std::function<void()>& wait) {
        ui::Gateway gateway(config, authenticator);
        const web::HttpServer server(config.ui_listen, "ui.listen", gateway, authenticator);
        spdlog::info("The page is at {}", url_of(config.ui_listen));
        wait();
    };
    return rpc::run_daemon(argc, argv, "cellwright-ui", "The Cellwright page: the web and touch interface.", serve);
}
