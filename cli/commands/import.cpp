#include "battery/moment.hpp"
#include "battery/quantity.hpp"
#include "cli/job_report.hpp"
#include "cli/options.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {
namespace {

struct ImportOptions : LoggerConnection {
    ColumnOptions reading;
    std::string log_file;
    std::string battery;
    std::string date;
    bool json = false;
};

/// So that a battery's name stays text if the advice is pasted into a shell.
std::string shell_word(std::string_view text) {
    std::string word = "'";
    for (const char letter : text) word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    return word + "'";
}

int import_file(const ImportOptions& options) {
    const FileSource source(options.log_file);
    v1::ImportLogRequest part;
    part.set_file_name(printable(std::filesystem::path(options.log_file).filename().string()));
    part.set_battery(printable(options.battery));
    part.set_total_bytes(source.size());
    part.set_sign(options.reading.sign);
    if (!options.date.empty())
        part.set_started_unix_s(parse_moment(options.date, static_cast<double>(std::time(nullptr))));
    const LogOptions& columns = options.reading.columns;
    for (const auto& [message, column] :
         {std::pair(part.mutable_time(), columns.time), std::pair(part.mutable_voltage(), columns.voltage),
          std::pair(part.mutable_current(), columns.current)}) {
        message->set_name(printable(column.name));
        message->set_unit(printable(column.unit));
    }
    const v1::ImportLogResponse response = options.connect().write(&HistoryStub::ImportLog, [&](const auto& send) {
        source.each_block([&](std::string_view block) {
            part.set_content(std::string(block));
            send(part);
        });
    });
    for (const std::string& warning : response.warnings()) print_note(CW_LOG_WARNING, warning);
    const v1::Run& run = response.run();
    for (const std::string& note : response.notes()) print_note(CW_LOG_INFO, note);
    const std::string changes =
        concat(response.wanted_battery().empty() ? "" : " --assign " + shell_word(response.wanted_battery()),
               response.has_wanted_started_unix_s() ? " --date " + format_moment(response.wanted_started_unix_s()) : "",
               run.misfit().empty() || response.repeated() ? "" : " --confirm");
    if (!changes.empty())
        print_note(CW_LOG_WARNING, concat("To change that, run: cellwright runs ", run.run(), changes));
    if (run.undated() && !response.repeated() && !run.battery().empty())
        print_note(CW_LOG_INFO, concat("To give it a date, run: cellwright runs ", run.run(), " --date DATE"));
    if (options.json) {
        print_json(to_json(response));
    } else if (response.repeated()) {
        std::cout << "These readings are already there, as run " << run.run()
                  << (run.battery().empty() ? "" : " of " + run.battery()) << ". Nothing was added.\n";
    } else {
        std::cout << "Imported as run " << run.run() << ": " << duration(run.duration_s()) << ", "
                  << ampere_hours(run.charge_in_ah()) << " in and " << ampere_hours(run.charge_out_ah()) << " out.\n";
    }
    return 0;
}

}  // namespace

void add_import(Commands& commands) {
    auto [command, options] = commands.add("import", "Add another charger's log to the history", import_file);
    command.add_option("file", options.log_file, "A log that analyze can read")->required()->type_name("FILE");
    command.add_option("--battery", options.battery, "Whose log it is")->type_name("NAME");
    command.add_option("--date", options.date, "When it began, in place of any date in the log")->type_name("DATE");
    options.reading.add_to(command);
    options.add_to(command);
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
