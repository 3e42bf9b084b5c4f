#include "cli/program.hpp"

#include <grpc/support/log.h>

#include "battery/encoding.hpp"
#include "cli/commands.hpp"
#include "cli/each_channel.hpp"
#include "cli/job_report.hpp"

namespace cellwright::cli {
namespace {

enum class JsonForm : uint8_t { none, call, job };

int fail(JsonForm json, int status, const std::string& reason, const std::string& message) {
    const std::string text = printable(message);
    if (json != JsonForm::none) {
        Json summary = summary_json({.status = {.ending = engine::Ending{engine::Outcome::refused, reason, text}}});
        if (json == JsonForm::call || status != exit_refused) summary = {{"reason", reason}, {"message", text}};
        print_json(summary);
    }
    std::cerr << "cellwright: " << text << '\n';
    return status;
}

CLI::App* innermost(CLI::App& app) {
    return app.get_subcommands().empty() ? &app : innermost(*app.get_subcommands().front());
}

/// CLI11 only lists what it did not expect. This says what was probably meant.
std::string explain(CLI::App& app, const CLI::ParseError& error) {
    CLI::App* command = innermost(app);
    const std::vector<std::string> unexpected = app.remaining(true);
    std::vector<std::string> names;
    if (!command->get_subcommands({}).empty()) {
        for (const CLI::App* each : listed_commands(*command)) names.push_back(each->get_name());
        if (unexpected.empty()) return "Name a command: " + join(names) + ". \"cellwright --help\" describes them.";
        return concat("There is no command ", quote(unexpected.front()), ". ", suggest(unexpected.front(), names));
    }
    for (const CLI::Option* option : command->get_options()) {
        if (option->nonpositional()) names.push_back(option->get_name());
    }
    for (const std::string& word : unexpected) {
        const std::string name = word.substr(0, word.find('='));
        if (word.starts_with("-"))
            return concat(command->get_name(), " has no option ", quote(name), ". ", suggest(name, names));
    }
    if (!unexpected.empty()) {
        return concat(command->get_name(), " did not expect ", quote(unexpected.front()),
                      ". Put its option before a value, and a value with spaces in quotes. It has: ", join(names), ".");
    }
    return concat(error.what(), ". See \"cellwright ", command->get_name(), " --help\".");
}

void add_all(Commands& commands) {
    const std::vector<std::pair<const char*, std::vector<void (*)(Commands&)>>> groups{
        {"Setting up", {add_demo, add_up, add_discover, add_doctor, add_keys, add_safe_off}},
        {"Jobs", {add_start, add_status, add_watch, add_stop, add_pause, add_confirm, add_set, add_ack}},
        {"Devices", {add_device, add_calibrate, add_bms}},
        {"The history",
         {add_runs, add_batteries, add_battery, add_token, add_export, add_import, add_match, add_backup, add_restore,
          add_audit}},
        {"With no hardware", {add_simulate, add_emulate, add_inject, add_replay, add_analyze, add_fit}},
        {"Plugins", {add_plugins, add_plugin}},
        // These have no heading, and so are not listed.
        {"", {add_complete, add_man_page}}};
    for (const auto& [heading, adders] : groups) {
        const size_t before = commands.app.get_subcommands({}).size();
        for (const auto add : adders) add(commands);
        const std::vector<CLI::App*> all = commands.app.get_subcommands({});
        for (CLI::App* added : std::span(all).subspan(before)) added->group(heading);
    }
}

}  // namespace

int run(int argc, char** argv) {
    gpr_set_log_function([](gpr_log_func_args* /*line*/) {});
    // Looked for by hand, since arguments that cannot be read must get an answer in JSON too.
    const std::vector<std::string_view> words(argv, argv + argc);
    JsonForm json = JsonForm::none;
    if (std::ranges::find(words, "--json") != words.end()) {
        json = words.at(1) == "simulate" || words.at(1) == "replay" ? JsonForm::job : JsonForm::call;
    }
    try {
        CLI::App app("Cellwright charges, cycles and tests batteries.", "cellwright");
        app.require_subcommand(1);
        app.set_version_flag("--version", CELLWRIGHT_VERSION);
        Commands commands{app};
        add_all(commands);
        try {
            app.parse(argc, argv);
        } catch (const CLI::Success& success) {
            return app.exit(success);
        } catch (const CLI::ParseError& error) {
            throw Refusal("bad-arguments", explain(app, error));
        }
        const int status = commands.actions.at(innermost(app))();
        return std::cout.flush() ? status : fail(JsonForm::none, exit_failed, "", "Cannot write to standard output.");
    } catch (const Refusal& refusal) {
        return fail(json, exit_refused, refusal.code(), refusal.what());
    } catch (const client::CallError& error) {
        return fail(json, exit_status_of(error), error.reason(), error.what());
    } catch (const std::exception& error) {
        return fail(json, exit_failed, "failed", error.what());
    }
}

}  // namespace cellwright::cli
