#include "services/logger/program.hpp"

#include <spdlog/spdlog.h>

#include "services/logger/history_service.hpp"
#include "services/logger/life_keeper.hpp"
#include "services/logger/run_changes.hpp"

namespace cellwright::logger {

int run_program(int argc, char** argv) {
    const auto serve = [](const Config& config, rpc::Authenticator& authenticator, const std::function<void()>& wait) {
        if (!config.has_logger()) throw Refusal("bad-config", "logger.address names another machine's logger.");
        Archive archive(config.history_file, config.history_url);
        const client::Rack rack = access::Directory(config).rack();
        JournalClaims claims(archive, rack);
        std::list<Follower> followers;
        std::set<std::string> nodes;
        for (const client::RackNode& node : rack.nodes()) {
            const std::string& name = *nodes.insert(node.name.empty() ? config.name : node.name).first;
            followers.emplace_back(archive, claims, node, name);
        }
        try {
            archive.write([&](Database& database) { close_runs_of_other_nodes(database, nodes); });
        } catch (const Refusal& refusal) {
            spdlog::error("Runs of nodes that have left the rack stay open. {}", refusal.what());
        }
        const std::jthread life_keeper(keep_lives, std::ref(archive));
        const rpc::Server server(
            {{history_service(archive, followers, rack, authenticator), v1::History::service_full_name()}},
            config.logger_listen, "logger.listen", authenticator);
        for (Follower& follower : followers) follower.start();
        spdlog::info("The logger answers on {}, and keeps {}.", config.logger_listen, archive.name());
        wait();
        for (Follower& follower : followers) follower.ask_to_stop();
    };
    return rpc::run_daemon(argc, argv, "cellwright-logger",
                           "The Cellwright logger: keeps every run, and each battery's life.", serve);
}

}  // namespace cellwright::logger
