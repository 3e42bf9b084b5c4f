#include "services/token/program.hpp"

#include <spdlog/spdlog.h>

#include "services/token/tokens_service.hpp"

namespace cellwright::token {

int run_program(int argc, char** argv) {
    const auto serve = [](const Config& config, rpc::Authenticator& authenticator, const std::function<void()>& wait) {
        const rpc::Server server({{tokens_service(config, authenticator), v1::Tokens::service_full_name()}},
                                 config.token_address(), "token.listen", authenticator);
        spdlog::info("The token service answers on {}.", config.token_address());
        wait();
    };
    return rpc::run_daemon(argc, argv, "cellwright-token",
                           "The Cellwright token service: turns a tag or a code into a battery.", serve);
}

}  // namespace cellwright::token
