#include <spdlog/spdlog.h>

#include "services/logger/history_service.hpp"

int main(int argc, char** argv) {
    using namespace cellwright;
    const auto serve = [](const Config& config, const std::function<void()>& wait) {
        logger::Archive archive(config.history_file);
        logger::Follower follower(archive, config.control, config.telemetry);
        const serving::Server server(logger::history_service(archive, follower), v1::History::service_full_name(),
                                     config.logger_listen, "logger.listen");
        follower.start();
        spdlog::info("The logger answers on {}, and keeps {}.", config.logger_listen, config.history_file.string());
        wait();
    };
    return serving::run_daemon(argc, argv, "cellwright-logger",
                               "The Cellwright logger: keeps every run, and each battery's life.", serve);
}
