#include "core/bench/replay.hpp"
#include "battery/formats/native/logs.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {
namespace {

constexpr size_t most_rows = 20'000'000;

struct ReplayOptions : JobOptions {
    ColumnOptions columns;
    std::string log_file;
    size_t part = 0;
    bool json = false;
};

int replay(const ReplayOptions& options) {
    engine::Catalog catalog = isolation::full_catalog();
    const engine::JobRequest request = options.request(catalog);
    BatteryLog log;
    const std::string name = printable(options.log_file);
    with_one_log(FileSource(options.log_file, most_held_log_bytes), name, options.columns.to_log_options(),
                 options.part, [&](const LogFile& file) {
                     if (file.summary().rows > most_rows)
                         throw Refusal("bad-file", name, " has more than ", most_rows,
                                       " rows, the limit for a replay.");
                     log = read_log(file);
                 });
    for (const std::string& warning : log.warnings) print_note(CW_LOG_WARNING, warning);

    const bench::ReplayResult result = bench::replay(catalog, log, request);
    for (const engine::Note& note : result.notes) print_note(note.level, note.message);
    Json json = summary_json(result.job);
    json["stopped_at_s"] = result.stopped_at_s;
    json["warnings"] = log.warnings;
    const std::string stop = concat("It would have stopped at ", result.stopped_at_s, " s; the log ends at ",
                                    log.rows.back().time_s, " s.\n");
    return report(result.job, json, options.json, is_known(result.stopped_at_s) ? stop : "");
}

}  // namespace

void add_replay(Commands& commands) {
    auto [command, options] =
        commands.add("replay", "Say when and why a program would have stopped on a measured log", replay);
    command.add_option("file", options.log_file, "A log that analyze can read")->required()->type_name("FILE");
    command.add_option("--part", options.part, "Which of the file's logs, as analyze numbers them")
        ->type_name("N")
        ->check(CLI::PositiveNumber);
    options.columns.add_to(command);
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
