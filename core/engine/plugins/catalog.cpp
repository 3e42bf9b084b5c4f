#include "core/engine/plugins/catalog.hpp"

#include <set>

namespace cellwright::engine {

void Catalog::load_folder(const std::filesystem::path& folder) {
    std::error_code error;
    std::set<std::filesystem::path> files;
    for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
        if (entry.path().extension() == ".so") files.insert(entry.path());
    }
    if (error) throw Refusal("bad-plugin", "Cannot read the plugins in ", folder.string(), ": ", error.message(), ".");
    for (const std::filesystem::path& file : files) {
        try {
            add(load_plugin(file));
        } catch (const Refusal& refusal) {
            skipped_.emplace_back(refusal.what());
        }
    }
}

void Catalog::add(PluginPointer plugin) {
    std::erase_if(plugins_, [&](const PluginPointer& other) {
        return other->name == plugin->name && other->is_driver == plugin->is_driver;
    });
    const auto place = std::ranges::upper_bound(plugins_, plugin->name, {}, &Plugin::name);
    plugins_.insert(place, std::move(plugin));
}

PluginPointer Catalog::find(std::string_view name, bool driver) const {
    std::vector<std::string> names;
    for (const PluginPointer& plugin : plugins_) {
        if (plugin->is_driver != driver) continue;
        if (plugin->name == lower(trim(name))) return plugin;
        names.push_back(plugin->name);
    }
    const std::string kind = driver ? "driver" : "program";
    throw Refusal("unknown-" + kind, "There is no ", kind, " ", quote(name), ". ", suggest(name, names));
}

PluginPointer Catalog::algorithm_for_file(std::string_view file_name) const {
    std::vector<std::string> extensions;
    for (const PluginPointer& plugin : plugins_) {
        if (plugin->file_extension.empty()) continue;
        if (lower(file_name).ends_with(plugin->file_extension)) return plugin;
        extensions.push_back(plugin->file_extension);
    }
    throw Refusal("unknown-program", "No plugin runs a file like ", quote(file_name), ". Its name must end in ",
                  join(extensions, " or "), ".");
}

void Catalog::check_suits(const Plugin& algorithm, const Chemistry& chemistry) const {
    if (algorithm.suits(chemistry)) return;
    std::vector<std::string> others;
    for (const PluginPointer& plugin : plugins_) {
        if (plugin->suits(chemistry) && plugin->file_extension.empty()) others.push_back(plugin->name);
    }
    throw Refusal("wrong-chemistry", algorithm.name, " is not for ", chemistry.name, ", only for ",
                  join(algorithm.chemistries), ". For ", chemistry.name, " there are: ", join(others), ".");
}

std::filesystem::path program_folder() {
    return std::filesystem::read_symlink("/proc/self/exe").parent_path();
}

Catalog shipped_catalog() {
    Catalog catalog;
    catalog.load_folder(program_folder().parent_path() / "lib/cellwright/plugins");
    return catalog;
}

}  // namespace cellwright::engine
