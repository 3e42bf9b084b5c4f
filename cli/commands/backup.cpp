#include "cli/options.hpp"
#include "cli/output_file.hpp"
#include "platform/config/config.hpp"

namespace cellwright::cli {
namespace {

struct BackupOptions : LoggerConnection {
    std::string out_file;
};

int backup(const BackupOptions& options) {
    if (!options.config_file.empty())
        check_is_not_input(options.out_file, load_config(options.config_file).history_file);
    if (std::filesystem::exists(options.out_file + ".lock"))
        throw Refusal("bad-arguments", options.out_file, " is a logger's own database. Name another file.");
    OutputFile file(options.out_file, ".sqlite");
    options.connect().read(&HistoryStub::Backup, v1::BackupRequest(),
                           [&](const v1::BackupResponse& part) { file.stream() << part.content(); });
    file.commit();
    return 0;
}

}  // namespace

void add_backup(Commands& commands) {
    auto [command, options] = commands.add("backup", "Copy the history, while it goes on recording", backup);
    command.add_option("--out", options.out_file, "An SQLite file")->required()->type_name("FILE");
    options.add_to(command);
}

}  // namespace cellwright::cli
