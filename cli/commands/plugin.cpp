

#include "cli/conformance.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "core/engine/plugins/values.hpp"
#include "core/isolation/remote_plugin.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {
namespace {

struct NewOptions {
    std::string name;
    std::string kind = "algorithm";
    std::string language = "c++";
};

std::string replaced(std::string text, const std::map<std::string, std::string>& words) {
    for (const auto& [old, fresh] : words) {
        for (size_t place = text.find(old); place != std::string::npos; place = text.find(old, place + fresh.size()))
            text.replace(place, old.size(), fresh);
    }
    return text;
}

int new_plugin(const NewOptions& options) {
    const std::string& name = options.name;
    if (name.empty() || name.size() > 64 || name.front() == '-' ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") != std::string::npos)
        throw Refusal("bad-arguments", "A plugin's name is up to 64 lower-case letters, digits and hyphens, unlike ",
                      quote(name), ".");
    for (const engine::PluginPointer& plugin : isolation::full_catalog().list().plugins) {
        if (plugin->name == name)
            throw Refusal("bad-arguments", "There is a plugin ", name, " already. Choose another name.");
    }
    const std::filesystem::path root = isolation::installation_root();
    const std::string ending = options.language == "c" ? ".c" : ".cpp";
    const std::string source = replaced(name, {{"-", "_"}}) + ending;
    std::map<std::string, std::string> files{
        {"CMakeLists.txt", "CMakeLists.txt.in"}, {"README.md", options.kind + ".md"}, {source, options.kind + ending}};
    for (auto& [file, text] : files) {
        text =
            replaced(replaced(read_file(root / "share/cellwright/templates" / text, megabyte), {{"my-plugin", name}}),
                     {{"@SOURCE@", source},
                      {"@LANGUAGE@", ending == ".c" ? "C" : "CXX"},
                      {"@SDK@", root / "lib/cmake/Cellwright"}});
    }
    if (std::error_code error; !std::filesystem::create_directory(name, error))
        throw Refusal("bad-file", "Cannot make ./", name, ": ", error ? error.message() : "it exists already", ".");
    for (const auto& [file, text] : files) replace_file(std::filesystem::path(name) / file, text);
    std::cout << "Wrote " << name << "/" << source << ". Next:\n  cd " << name
              << "\n  cmake -S . -B build && cmake --build build\n  cellwright plugin check build/" << name << ".so\n";
    return 0;
}

struct CheckOptions : JobOptions {
    bool json = false;
};

std::string check_description(const engine::Plugin& plugin, const engine::Settings& settings) {
    if (plugin.version.empty()) throw Refusal("failed", "it has no version.");
    if (plugin.summary.empty()) throw Refusal("failed", "it has no summary.");
    for (const cw_parameter& parameter : plugin.parameters) {
        if (parameter.minimum > parameter.maximum)
            throw Refusal("failed", parameter.name, "'s minimum is above its maximum.");
    }
    for (const std::string& chemistry : plugin.chemistries) {
        const BatterySpec battery = parse_battery_spec(chemistry + " 3s 2Ah");
        const engine::Values defaults(plugin, engine::pin_settings(plugin, settings, 0), &battery);
    }
    return concat(plugin.name, " ", plugin.version, ", with ", plugin.parameters.size(), " parameters");
}

int check_plugin(const CheckOptions& options) {
    if (!std::filesystem::is_regular_file(options.program))
        throw Refusal("bad-file", "There is no file ", quote(options.program), ".");
    Json checks = Json::array();
    bool passed = true;
    const Examine examine = [&](const std::string& name, const std::function<std::string()>& test) {
        Json& check = checks.emplace_back(Json{{"name", name}, {"passed", true}});
        try {
            check["message"] = test();
        } catch (const Refusal& refusal) {
            check["message"] = printable(refusal.what());
            check["passed"] = passed = false;
        }
        if (options.json) return;
        std::cout << (check["passed"] ? "ok      " : "FAILED  ") << name << ": " << check["message"].get<std::string>()
                  << '\n'
                  << std::flush;
    };

    engine::Catalog catalog = isolation::full_catalog();
    engine::JobRequest request{.battery = options.battery};
    request.settings = parse_pairs(options.settings);
    engine::PluginPointer plugin;
    examine("abi", [&] {
        if (engine::is_library_name(options.program))
            plugin = isolation::describe_library(isolation::installation_root(), options.program);
        if (plugin && plugin->is_driver) return "it loads, as a driver";
        request = options.request(catalog);
        plugin = catalog.algorithm_for(request.program, options.battery);
        return "it loads, as an algorithm";
    });
    if (passed) examine("description", [&] { return check_description(*plugin, request.settings); });
    if (passed && plugin->is_driver) {
        examine_driver(*plugin, request, examine);
    } else if (passed && (plugin->file_extension.empty() || request.program.file_text)) {
        examine_algorithm(catalog, request, examine);
    }
    if (options.json) print_json({{"passed", passed}, {"checks", checks}});
    return passed ? 0 : exit_failed;
}

}  // namespace

void add_plugin(Commands& commands) {
    CLI::App* parent =
        commands.app.add_subcommand("plugin", "Write a plugin of your own: new, check")->require_subcommand(1);
    auto [create, created] = commands.add("new", "Write a working project into ./NAME", new_plugin, parent);
    create.add_option("name", created.name, "Such as top-up")->required()->type_name("NAME");
    create.add_option("--kind", created.kind, "What it is (algorithm)")->check(CLI::IsMember({"algorithm", "driver"}));
    create.add_option("--language", created.language, "What it is written in (c++)")
        ->check(CLI::IsMember({"c++", "c"}));

    auto [check, checked] =
        commands.add("check", "Test a plugin or a script, in child processes", check_plugin, parent);
    check.add_option("file", checked.program, "A .so or a .js")->required()->type_name("FILE");
    check.add_option("--battery", checked.battery, "Only this one, and not one of each chemistry")->type_name("SPEC");
    check.add_option("--set", checked.settings, "One of its parameters")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    add_json_flag(check, checked.json);
}

}  // namespace cellwright::cli
