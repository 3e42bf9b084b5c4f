#pragma once

#include "core/engine/plugins/plugin.hpp"

namespace cellwright::engine {

/// The plugins that can be asked for by name.
class Catalog {
public:
    /// A file that is no usable plugin is skipped, with its reason. Throws a Refusal if the folder is missing.
    void load_folder(const std::filesystem::path& folder);
    /// Replaces a plugin of the same name and kind.
    void add(PluginPointer plugin);

    /// These three throw a Refusal with a suggestion.
    [[nodiscard]] PluginPointer algorithm(std::string_view name) const { return find(name, false); }
    [[nodiscard]] PluginPointer driver(std::string_view name) const { return find(name, true); }
    [[nodiscard]] PluginPointer algorithm_for_file(std::string_view file_name) const;

    /// Throws a Refusal that names the algorithms which would do.
    void check_suits(const Plugin& algorithm, const Chemistry& chemistry) const;

    /// Sorted by name.
    [[nodiscard]] const std::vector<PluginPointer>& plugins() const { return plugins_; }
    [[nodiscard]] const std::vector<std::string>& skipped() const { return skipped_; }

private:
    [[nodiscard]] PluginPointer find(std::string_view name, bool driver) const;

    std::vector<PluginPointer> plugins_;
    std::vector<std::string> skipped_;
};

/// The folder of the running program.
std::filesystem::path program_folder();

/// The plugins that were built or installed with the running program.
Catalog shipped_catalog();

}  // namespace cellwright::engine
