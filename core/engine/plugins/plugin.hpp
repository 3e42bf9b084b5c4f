#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "cellwright/abi.hpp"

namespace cellwright::engine {

/// A plugin whose description has been checked. Its library stays loaded for as long as this lives.
struct Plugin {
    std::string name;
    std::string version;
    std::string summary;
    std::vector<cw_parameter> parameters;  ///< Their text is never null, apart from `default_text`.
    bool is_driver = false;
    cw_driver driver{};
    std::vector<Plugin> actions;  ///< A driver's. Each has a name, a summary and parameters.
    cw_algorithm algorithm{};
    std::vector<std::string> chemistries;
    std::string file_extension;
    std::shared_ptr<void> library;

    [[nodiscard]] bool suits(const Chemistry& chemistry) const {
        return std::ranges::find(chemistries, chemistry.name) != chemistries.end();
    }
};

using PluginPointer = std::shared_ptr<const Plugin>;

/// Throws a Refusal that says why the file is no usable plugin.
PluginPointer load_plugin(const std::filesystem::path& file);

/// For a plugin that is already in memory. Throws a Refusal.
PluginPointer adopt_plugin(const cw_plugin* entry, std::shared_ptr<void> library = nullptr);

inline const char* or_empty(const char* text) {
    return text != nullptr ? text : "";
}

/// What a plugin wrote into an error, made safe to show.
Refusal refusal_from(const cw_error& error);

}  // namespace cellwright::engine
