#include <spdlog/spdlog.h>

#include "services/logger/history_service.hpp"
#include "services/logger/life_keeper.hpp"
#include "services/logger/run_changes.hpp"

int main(int argc, char** argv) {
    using namespace cellwright;
    const auto serve = [](const Config& config, rpc::Authenticator& authenticator, const std::function<void()>& wait) {
        if (!config.has_logger()) throw Refusal("bad-config", "logger.address names another machine's logger.");
        logger::Archive archive(config.history_file, config.history_url);
        const client::Rack rack = access::Directory(config).rack();
        logger::JournalClaims claims(archive, rack);
        std::list<logger::Follower> followers;
        std::set<std::string> nodes;
        for (const client::RackNode& node : rack.nodes()) {
            const std::string& name = *nodes.insert(node.name.empty() ? config.name : node.name).first;
            followers.emplace_back(archive, claims, node, name);
        }
        try {
            archive.write([&](logger::Database& database) { logger::close_runs_of_other_nodes(database, nodes); });
        } catch (const Refusal& refusal) {
            spdlog::error("Runs of nodes that have left the rack stay open. {}", refusal.what());
        }
        const std::jthread life_keeper(logger::keep_lives, std::ref(archive));
        const rpc::Server server(
            {{logger::history_service(archive, followers, rack, authenticator), v1::History::service_full_name()}},
            config.logger_listen, "logger.listen", authenticator);
        for (logger::Follower& follower : followers) follower.start();
        spdlog::info("The logger answers on {}, and keeps {}.", config.logger_listen, archive.name());
        wait();
        for (logger::Follower& follower : followers) follower.ask_to_stop();
    };
    return rpc::run_daemon(argc, argv, "cellwright-logger",
                           "The Cellwright logger: keeps every run, and each battery's life.", serve);
}
