#include "cli/options.hpp"
#include "core/launcher/daemons.hpp"
#include "platform/os/address.hpp"

namespace cellwright::cli {
namespace {

struct UpOptions {
    std::string config_file;
};

int up(const UpOptions& options) {
    return launcher::run_daemons(options.config_file, [&](bool has_page) {
        std::cout << "Cellwright is up, "
                  << (has_page ? "at " + url_of(load_config(options.config_file).ui_listen) : "but without its page.")
                  << "\nCtrl-C switches this machine's outputs off and ends it.\n"
                  << std::flush;
    });
}

}  // namespace

void add_up(Commands& commands) {
    auto [command, options] =
        commands.add("up", "Run the core and its services in the foreground, and restart any that dies", up);
    command.add_option("--config", options.config_file, "The configuration")->required()->type_name("FILE");
}

}  // namespace cellwright::cli
