// The man page is made from the commands' own help.

#include "battery/text.hpp"
#include "cli/commands.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {
namespace {

std::string roff(std::string_view text) {
    std::string escaped = "\\&";
    for (const char letter : text) {
        if (letter == '-' || letter == '\\') escaped += '\\';
        escaped += letter == '\\' ? 'e' : letter;
    }
    return escaped;
}

std::string as_typed(const CLI::Option& option) {
    const std::string value = option.get_type_name();
    if (option.get_positional()) return value == "TEXT" ? option.get_name() : value;
    return option.get_expected_max() == 0 ? option.get_name() : option.get_name() + " " + value;
}

std::string described(const CLI::App& command, const std::string& path) {
    std::string usage = path;
    std::string options;
    for (const CLI::Option* option : command.get_options()) {
        if (option == command.get_help_ptr()) continue;
        const std::string name = as_typed(*option);
        if (option->get_required()) usage += concat(" ", name);
        options += concat(".TP\n.B ", roff(name), "\n", roff(option->get_description()), "\n");
    }
    std::string text = concat(".SS ", roff(usage), "\n", roff(command.get_description()), "\n", options);
    for (const CLI::App* inner : listed_commands(command)) text += described(*inner, path + " " + inner->get_name());
    return text;
}

}  // namespace

void add_man_page(Commands& commands) {
    CLI::App* command = commands.app.add_subcommand("man-page", "Fill the commands into the man page");
    const auto files = std::make_shared<std::pair<std::string, std::string>>();
    command->add_option("frame", files->first)->required();
    command->add_option("out", files->second)->required();
    commands.actions[command] = [&app = commands.app, files] {
        constexpr std::string_view heading = ".SH COMMANDS\n";
        std::string all;
        for (const CLI::App* each : listed_commands(app)) all += described(*each, each->get_name());
        std::string page = read_file(files->first, megabyte);
        replace_file(files->second, page.replace(page.find(heading), heading.size(), concat(heading, all)));
        return 0;
    };
}

}  // namespace cellwright::cli
