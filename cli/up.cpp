#include "cli/daemons.hpp"
#include "cli/options.hpp"

namespace cellwright::cli {
namespace {

struct UpOptions {
    std::string config_file;
};

int up(const UpOptions& options) {
    return run_daemons(options.config_file, [] {
        std::cout << "Cellwright is up. Ctrl-C switches every output off and ends it.\n" << std::flush;
    });
}

}  // namespace

void add_up(Commands& commands) {
    auto [command, options] = commands.add("up", "Run the core in the foreground, and start it again if it dies", up);
    command.add_option("--config", options.config_file, "The configuration")->required()->type_name("FILE");
}

}  // namespace cellwright::cli
