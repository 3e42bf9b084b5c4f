#include "battery/quantity.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"
#include "core/messages/conversions.hpp"

namespace cellwright::cli {
namespace {

struct PluginsOptions {
    std::string name;
    std::string battery;
    std::string config_file;
    bool json = false;
};

std::string range_text(const v1::Parameter& parameter) {
    if (parameter.type() == v1::PARAMETER_TYPE_CHOICE)
        return join({parameter.choices().begin(), parameter.choices().end()}, "|");
    if (parameter.type() == v1::PARAMETER_TYPE_BOOLEAN) return "true|false";
    if (parameter.type() == v1::PARAMETER_TYPE_MOMENT) return "date";
    const Dimension dimension = dimension_of_base_unit(parameter.unit()).value_or(Dimension::number);
    // A voltage's real range follows from the battery.
    if (!parameter.has_maximum() || (parameter.maximum() > 1000 && dimension == Dimension::voltage))
        return parameter.unit();
    return concat(format_quantity(parameter.minimum(), dimension), " to ",
                  format_quantity(parameter.maximum(), dimension));
}

template <typename Parameters>
void print_parameters(const Parameters& parameters) {
    if (parameters.empty()) return;
    std::vector<Row> rows{{"PARAMETER", "VALUES", "DEFAULT", ""}};
    for (const v1::Parameter& parameter : parameters) {
        rows.push_back({parameter.name() + (parameter.live() ? "*" : ""), range_text(parameter),
                        parameter.default_text(), parameter.help()});
    }
    std::cout << '\n' << join(aligned(rows), "\n") << '\n';
}

void print_plugin(const v1::Plugin& plugin) {
    std::cout << plugin.name() << ' ' << plugin.version() << ": " << plugin.summary() << '\n';
    if (!plugin.chemistries().empty())
        std::cout << "For: " << join({plugin.chemistries().begin(), plugin.chemistries().end()}) << '\n';
    if (!plugin.needs().empty()) std::cout << "Needs: " << join({plugin.needs().begin(), plugin.needs().end()}) << '\n';
    print_parameters(plugin.parameters());
    if (plugin.kind() == v1::PLUGIN_KIND_ALGORITHM && !plugin.parameters().empty())
        std::cout
            << "\n* can be changed while the job runs. --battery shows the defaults that depend on the battery.\n";
    for (const v1::Action& action : plugin.actions()) {
        std::cout << "\nAction " << action.name() << ": " << action.summary() << '\n';
        print_parameters(action.parameters());
    }
}

int plugins(const PluginsOptions& options) {
    engine::Catalog catalog = isolation::full_catalog(config_or_default(options.config_file));
    const JobOptions named{.program = options.name};
    const engine::Program program = named.request(catalog).program;
    v1::ListPluginsResponse list = messages::list_plugins(catalog, options.battery, program);
    if (!program.name.empty()) {
        std::vector<std::string> names;
        for (const v1::Plugin& plugin : list.plugins()) names.push_back(plugin.name());
        auto& all = *list.mutable_plugins();
        for (int index = all.size() - 1; index >= 0; --index) {
            if (all[index].name() != program.name) all.DeleteSubrange(index, 1);
        }
        if (all.empty()) {
            throw Refusal("unknown-program", "There is no plugin ", quote(options.name),
                          options.battery.empty() ? "" : " for this battery", ". ", suggest(options.name, names));
        }
    }
    for (const std::string& reason : list.skipped()) std::cerr << "warning: " << reason << '\n';
    if (options.json) {
        print_json(to_json(list));
    } else if (!options.name.empty()) {
        for (const v1::Plugin& plugin : list.plugins()) print_plugin(plugin);
    } else {
        std::vector<Row> rows;
        for (const v1::Plugin& plugin : list.plugins()) {
            rows.push_back({plugin.name(), plain_word(*v1::PluginKind_descriptor(), plugin.kind()), plugin.summary()});
        }
        std::cout << join(aligned(rows), "\n") << "\n\n\"cellwright plugins NAME\" lists a plugin's parameters.\n";
    }
    return 0;
}

}  // namespace

void add_plugins(Commands& commands) {
    auto [command, options] = commands.add("plugins", "List the algorithms and drivers, or one's parameters", plugins);
    command.add_option("name", options.name, "One plugin, or a program's file");
    command.add_option("--config", options.config_file, "With the plugins in its plugin_dir")->type_name("FILE");
    command.add_option("--battery", options.battery, "Only what suits this battery, with its defaults")
        ->type_name("SPEC");
    add_json_flag(command, options.json);
}

}  // namespace cellwright::cli
