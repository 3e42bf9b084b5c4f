#pragma once

#include <CLI/CLI.hpp>

#include "core/engine/jobs/job.hpp"
#include "core/isolation/catalogs.hpp"
#include "proto/client/client.hpp"

namespace cellwright::cli {

inline constexpr int exit_failed = 1;
inline constexpr int exit_refused = 2;

/// The subcommands, and what each does once its options are read.
struct Commands {
    CLI::App& app;
    std::map<const CLI::App*, std::function<int()>> actions;

    /// Gives the subcommand and its options, to be joined by the caller.
    template <typename Options>
    std::pair<CLI::App&, Options&> add(const char* name, const char* help, int (*action)(const Options&),
                                       CLI::App* parent = nullptr) {
        CLI::App& command = *(parent != nullptr ? *parent : app).add_subcommand(name, help);
        const auto options = std::make_shared<Options>();
        actions[&command] = [options, action] { return action(*options); };
        return {command, *options};
    }
};

/// Without those that only the package's own files use.
inline std::vector<const CLI::App*> listed_commands(const CLI::App& parent) {
    return parent.get_subcommands([](const CLI::App* each) { return !each->get_group().empty(); });
}

void add_ack(Commands& commands);
void add_analyze(Commands& commands);
void add_audit(Commands& commands);
void add_backup(Commands& commands);
void add_batteries(Commands& commands);
void add_battery(Commands& commands);
void add_bms(Commands& commands);
void add_calibrate(Commands& commands);
void add_complete(Commands& commands);
void add_confirm(Commands& commands);
void add_demo(Commands& commands);
void add_device(Commands& commands);
void add_discover(Commands& commands);
void add_doctor(Commands& commands);
void add_emulate(Commands& commands);
void add_export(Commands& commands);
void add_fit(Commands& commands);
void add_import(Commands& commands);
void add_inject(Commands& commands);
void add_keys(Commands& commands);
void add_man_page(Commands& commands);
void add_match(Commands& commands);
void add_pause(Commands& commands);
void add_plugin(Commands& commands);
void add_plugins(Commands& commands);
void add_replay(Commands& commands);
void add_restore(Commands& commands);
void add_runs(Commands& commands);
void add_safe_off(Commands& commands);
void add_set(Commands& commands);
void add_simulate(Commands& commands);
void add_start(Commands& commands);
void add_status(Commands& commands);
void add_stop(Commands& commands);
void add_token(Commands& commands);
void add_up(Commands& commands);
void add_watch(Commands& commands);

}  // namespace cellwright::cli
