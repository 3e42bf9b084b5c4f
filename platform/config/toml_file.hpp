#pragma once

#include <toml++/toml.h>

#include <filesystem>
#include <functional>
#include <map>

#include "battery/quantity.hpp"
#include "battery/refusal.hpp"

namespace cellwright {

using Text = const std::string&;

template <typename... Parts>
void insist(bool condition, const Parts&... cause) {
    if (!condition) throw Refusal("bad-config", cause...);
}

/// A configuration's tables. Each call throws a Refusal that names file, line and key.
class TomlFile {
public:
    using Keys = std::map<std::string, std::function<void(Text)>>;

    explicit TomlFile(const std::filesystem::path& file);

    void allow_sections(const std::vector<std::string>& sections) const;
    [[nodiscard]] const toml::table& table(Text name) const;
    [[nodiscard]] std::vector<const toml::table*> tables(Text name) const;
    /// Every value is given as text, as if it had been typed on the command line. `other` takes the unlisted keys.
    void read_table(const toml::table& section, Text name, const Keys& keys,
                    const std::function<void(Text, Text)>& other = {}) const;
    void require_keys(const toml::table& section, Text name, const std::vector<std::string>& keys) const;
    [[nodiscard]] std::string place(const toml::node& node, Text key) const;
    [[nodiscard]] std::filesystem::path path_of(Text text) const;

    template <typename... Parts>
    [[noreturn]] void refuse(const toml::node& node, Text key, const Parts&... cause) const {
        throw Refusal("bad-config", place(node, key), ": ", cause...);
    }

protected:
    std::string file_;
    std::filesystem::path folder_;

private:
    toml::table root_;
};

double checked_quantity(Text text, Dimension dimension, double least, double most);

}  // namespace cellwright
