#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {
namespace {

struct ImportOptions : LoggerConnection {
    ColumnOptions reading;
    std::vector<std::string> paths;
    std::vector<size_t> parts;
    std::string battery;
    std::string date;
    bool remember = false;
    bool json = false;
};

/// So that a battery's name stays text if the advice is pasted into a shell.
std::string shell_word(std::string_view text) {
    std::string word = "'";
    for (const char letter : text) word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    return word + "'";
}

/// A folder stands for the files in it and in its folders, in the order of their names, without hidden ones.
std::vector<std::filesystem::path> files_in(const std::vector<std::string>& paths) {
    namespace fs = std::filesystem;
    std::vector<fs::path> files;
    for (const std::string& path : paths) {
        std::error_code error;
        if (!fs::is_directory(path, error)) {
            files.emplace_back(path);
            continue;
        }
        std::vector<fs::path> inside;
        fs::recursive_directory_iterator entry(path, fs::directory_options::skip_permission_denied, error);
        for (; !error && entry != fs::end(entry); entry.increment(error)) {
            const bool is_hidden = entry->path().filename().string().starts_with('.');
            if (is_hidden) entry.disable_recursion_pending();
            if (std::error_code absent; !is_hidden && entry->is_regular_file(absent)) inside.push_back(entry->path());
        }
        if (error) throw Refusal("bad-file", "Cannot read the folder ", printable(path), ": ", error.message(), ".");
        if (inside.empty()) throw Refusal("bad-file", "The folder ", printable(path), " holds no files.");
        std::ranges::sort(inside);
        files.insert(files.end(), inside.begin(), inside.end());
    }
    return files;
}

v1::ImportLogResponse send_file(const client::HistoryClient& logger, const std::filesystem::path& file,
                                const ImportOptions& options) {
    const FileSource source(file);
    v1::ImportLogRequest part;
    part.set_file_name(printable(file.filename().string()));
    part.set_battery(printable(options.battery));
    part.set_total_bytes(source.size());
    part.set_sign(options.reading.sign);
    part.set_remember(options.remember);
    for (const size_t number : options.parts)
        part.add_parts(static_cast<uint32_t>(std::min<size_t>(number, UINT32_MAX)));
    if (!options.date.empty())
        part.set_started_unix_s(parse_moment(options.date, static_cast<double>(std::time(nullptr))));
    const LogOptions& columns = options.reading.columns;
    for (const auto& [message, column] :
         {std::pair(part.mutable_time(), columns.time), std::pair(part.mutable_voltage(), columns.voltage),
          std::pair(part.mutable_current(), columns.current)}) {
        message->set_name(printable(column.name));
        message->set_unit(printable(column.unit));
    }
    return logger.write(&HistoryStub::ImportLog, [&](const auto& send) {
        source.each_block([&](std::string_view block) {
            part.set_content(std::string(block));
            send(part);
        });
    });
}

/// `lead` starts each line.
void print_imported(const v1::ImportLogResponse& log, const std::string& lead, bool json) {
    const v1::Run& run = log.run();
    for (const std::string& warning : log.warnings()) print_note(CW_LOG_WARNING, lead + warning);
    for (const std::string& note : log.notes()) print_note(CW_LOG_INFO, lead + note);
    const std::string changes =
        concat(log.wanted_battery().empty() ? "" : " --assign " + shell_word(log.wanted_battery()),
               log.has_wanted_started_unix_s() ? " --date " + format_moment(log.wanted_started_unix_s()) : "",
               run.misfit().empty() || log.repeated() ? "" : " --confirm");
    if (!changes.empty())
        print_note(CW_LOG_WARNING, concat(lead, "To change that, run: cellwright runs ", run.run(), changes));
    if (run.undated() && !log.repeated() && !run.battery().empty())
        print_note(CW_LOG_INFO, concat(lead, "To give it a date, run: cellwright runs ", run.run(), " --date DATE"));
    if (json) return;
    if (log.repeated()) {
        std::cout << lead << "These readings are already there, as run " << run.run()
                  << (run.battery().empty() ? "" : " of " + run.battery()) << ". Nothing was added.\n";
    } else {
        std::cout << lead << "Imported as run " << run.run() << ": " << duration(run.duration_s()) << ", "
                  << ampere_hours(run.charge_in_ah()) << " in and " << ampere_hours(run.charge_out_ah()) << " out.\n";
    }
    std::cout.flush();
}

struct ImportCounts {
    size_t imported = 0;
    size_t repeated = 0;
    size_t refused = 0;
};

void print_file(const v1::ImportLogResponse& file, const std::string& lead, bool json, ImportCounts& counts) {
    // A logger of the first release gives no verdicts.
    if (file.logs().empty()) print_imported(file, lead, json);
    if (file.logs().empty()) ++(file.repeated() ? counts.repeated : counts.imported);
    for (const v1::ImportedLog& log : file.logs()) {
        if (log.has_imported()) {
            print_imported(log.imported(), log.label().empty() ? lead : concat(lead, log.label(), ": "), json);
            ++(log.imported().repeated() ? counts.repeated : counts.imported);
        } else {
            print_note(CW_LOG_WARNING, concat(lead, "Refused: ", log.refusal()));
            ++counts.refused;
        }
    }
    for (const std::string& note : file.passed_over()) print_note(CW_LOG_INFO, lead + note);
}

Json import_one_of_many(const client::HistoryClient& logger, const std::filesystem::path& file,
                        const ImportOptions& options, const std::string& lead, ImportCounts& counts) {
    Json verdict{{"file", printable(file.string())}, {"refusal", ""}, {"imported", nullptr}};
    const auto refuse = [&](const std::exception& cause) {
        verdict["refusal"] = printable(cause.what());
        (options.json ? std::cerr : std::cout) << lead << "Refused: " << printable(cause.what()) << '\n' << std::flush;
        ++counts.refused;
    };
    try {
        const v1::ImportLogResponse imported = send_file(logger, file, options);
        print_file(imported, lead, options.json, counts);
        verdict["imported"] = to_json(imported);
    } catch (const Refusal& refusal) {
        if (refusal.code() != "bad-file") throw;
        refuse(refusal);
    } catch (const client::CallError& error) {
        // Any other cause would refuse every file.
        if (error.reason() != "bad-file" && error.reason() != "bad-time" && error.reason() != "bad-battery") throw;
        refuse(error);
    }
    return verdict;
}

int import_files(const ImportOptions& options) {
    const std::vector<std::filesystem::path> files = files_in(options.paths);
    ImportCounts counts;
    if (files.size() == 1 && files[0] == options.paths[0]) {
        const v1::ImportLogResponse file = send_file(options.connect(), files[0], options);
        print_file(file, "", options.json, counts);
        if (options.json) print_json(to_json(file));
        return counts.refused > 0 ? exit_failed : 0;
    }
    if (files.size() > 1 && (!options.date.empty() || !options.parts.empty()))
        throw Refusal("bad-arguments", "--date and --part are for one file, and these are ", files.size(), ".");

    const client::HistoryClient logger = options.connect();
    Json verdicts = Json::array();
    for (size_t index = 0; index < files.size(); ++index) {
        const std::string lead =
            concat("[", index + 1, "/", files.size(), "] ", printable(files[index].string()), ": ");
        verdicts.push_back(import_one_of_many(logger, files[index], options, lead, counts));
    }
    if (options.json) {
        print_json({{"files", verdicts},
                    {"imported", counts.imported},
                    {"repeated", counts.repeated},
                    {"refused", counts.refused}});
    } else {
        std::cout << counts.imported << " log(s) imported, " << counts.repeated << " already there, " << counts.refused
                  << " refused.\n";
    }
    if (counts.refused == 0) return 0;
    return counts.imported + counts.repeated > 0 ? exit_failed : exit_refused;
}

}  // namespace

void add_import(Commands& commands) {
    auto [command, options] = commands.add("import", "Add other instruments' logs to the history", import_files);
    command.add_option("files", options.paths, "Logs that analyze can read, or folders of them")
        ->required()
        ->type_name("FILE");
    command.add_option("--battery", options.battery, "Whose logs they are")->type_name("NAME");
    command.add_option("--date", options.date, "When it began, in place of any date in the log")->type_name("DATE");
    add_parts_option(command, options.parts);
    options.reading.add_to(command);
    command.add_flag("--remember", options.remember,
                     "Read other files with the same header with these columns, units and sign");
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
