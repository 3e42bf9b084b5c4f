#include "platform/access/endpoints.hpp"

#include <unistd.h>

#include "battery/text.hpp"
#include "platform/access/keys.hpp"
#include "platform/os/address.hpp"
#include "platform/os/files.hpp"

namespace cellwright::access {

Directory::Directory(Config config, Identity identity) : config_(std::move(config)) {
    if (config_.keys_folder.empty()) return;
    authority_pem_ = read_text_file(config_.keys_folder / authority_name, megabyte);
    const char* given = identity == Identity::person ? secure_getenv("CELLWRIGHT_ACCESS_TOKEN") : nullptr;
    const std::filesystem::path token_file = config_.keys_folder / machine_token_name;
    if (given != nullptr) {
        access_token_ = trim(given);
    } else if (identity == Identity::machine || ::access(token_file.c_str(), R_OK) == 0) {
        access_token_ = trim(read_text_file(token_file, megabyte));
    }
}

client::Endpoint Directory::at(const std::string& address) const {
    return {address, authority_pem_, access_token_};
}

client::Endpoint Directory::on_this_machine(const std::string& listen) const {
    return {from_this_machine(listen), authority_pem_, access_token_, "localhost"};
}

client::RackNode Directory::own_core() const {
    return {"", client::Client(on_this_machine(config_.control)), from_this_machine(config_.telemetry), true};
}

client::Rack Directory::rack() const {
    std::vector<client::RackNode> nodes;
    if (config_.has_core()) nodes.push_back(own_core());
    if (config_.has_core() && !config_.other_cores.empty()) nodes.front().name = config_.name;
    for (const CoreConfig& core : config_.other_cores)
        nodes.push_back({core.name, client::Client(at(core.control)), core.telemetry});
    return client::Rack(std::move(nodes));
}

client::HistoryClient Directory::logger() const {
    return client::HistoryClient(config_.has_logger() ? on_this_machine(config_.logger_listen)
                                                      : at(config_.logger_address));
}

client::TokensClient Directory::tokens() const {
    return client::TokensClient(on_this_machine(config_.token_address()));
}

}  // namespace cellwright::access
