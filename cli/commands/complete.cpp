// The shell's completion asks the program itself, so it is never out of date.

#include <iostream>

#include "battery/text.hpp"
#include "cli/commands.hpp"

namespace cellwright::cli {
namespace {

/// For the last of `words`. Nothing leaves it to the shell, which offers files.
std::vector<std::string> candidates(const CLI::App& app, const std::vector<std::string_view>& words) {
    const CLI::App* command = &app;
    for (size_t index = 1; index + 1 < words.size(); ++index) {
        for (const CLI::App* inner : listed_commands(*command)) {
            if (inner->get_name() == words[index]) command = inner;
        }
    }
    std::vector<std::string> names;
    if (words.back().starts_with('-')) {
        for (const CLI::Option* option : command->get_options()) {
            for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
        }
    } else if (words.size() > 2 && words[words.size() - 2] == "--program") {
        for (const engine::PluginPointer& plugin : isolation::full_catalog().list().plugins) {
            if (!plugin->is_driver && plugin->file_extension.empty()) names.push_back(plugin->name);
        }
    } else {
        for (const CLI::App* inner : listed_commands(*command)) names.push_back(inner->get_name());
    }
    return names;
}

}  // namespace

void add_complete(Commands& commands) {
    CLI::App* command = commands.app.add_subcommand("complete", "List what may end this command line");
    const auto line = std::make_shared<std::string>();
    command->add_option("line", *line)->required();
    commands.actions[command] = [&app = commands.app, line] {
        const std::vector<std::string_view> words = split(*line, ' ');
        for (const std::string& name : candidates(app, words)) {
            if (name.starts_with(words.back())) std::cout << name << '\n';
        }
        return 0;
    };
}

}  // namespace cellwright::cli
