#include <iostream>

#include "cli/options.hpp"
#include "services/logger/store/archive.hpp"

namespace cellwright::cli {
namespace {

struct RestoreOptions {
    std::string file;
    std::string config_file;
};

int restore(const RestoreOptions& options) {
    const Config config = load_config(options.config_file);
    if (!config.has_logger())
        throw Refusal("bad-config", "logger.address names another machine's logger. Run this on that machine.");
    logger::Archive archive(config.history_file, config.history_url);
    archive.restore_from(options.file);
    archive.read([&](logger::Database& database) {
        database.run("SELECT (SELECT count(*) FROM runs), (SELECT count(*) FROM batteries)", {},
                     [&](const logger::SqlRow& row) {
                         std::cout << "Copied to " << archive.name() << ". Runs: " << row.whole(0)
                                   << ". Batteries: " << row.whole(1) << ".\n";
                     });
    });
    return 0;
}

}  // namespace

void add_restore(Commands& commands) {
    auto [command, options] =
        commands.add("restore", "Copy an SQLite history into an empty logger.database, such as PostgreSQL", restore);
    command.add_option("file", options.file, "A history or a backup. It stays as it is")->required()->type_name("FILE");
    command.add_option("--config", options.config_file, "The configuration. Its logger must not be running")
        ->required()
        ->type_name("FILE");
}

}  // namespace cellwright::cli
