#include "platform/config/toml_file.hpp"

#include <iomanip>

#include "battery/encoding.hpp"
#include "battery/formats/nesting.hpp"
#include "platform/os/files.hpp"

namespace cellwright {
namespace {

/// Text from a web page or a word processor has curly quotes and hard spaces where TOML wants plain ones.
toml::table parse_as_pasted(Text text, Text name) {
    try {
        check_nesting(text, "bad-config", name);
        return toml::parse(text);
    } catch (const toml::parse_error&) {
        const std::string plain = plain_typography(text);
        check_nesting(plain, "bad-config", name);
        return toml::parse(plain);
    }
}

std::string text_of(const toml::node& node) {
    if (const auto* list = node.as_array(); list != nullptr && !list->empty()) {
        std::vector<std::string> items;
        for (const toml::node& item : *list) items.push_back(text_of(item));
        return join(items, ";");
    }
    if (const auto* text = node.as_string()) return text->get();
    if (const auto* truth = node.as_boolean()) return truth->get() ? "true" : "false";
    insist(node.is_number(), "it must be a text, a number, true or false.");
    return concat(std::setprecision(16), node.value_or(0.0));
}

}  // namespace

TomlFile::TomlFile(const std::filesystem::path& file)
    : file_(printable(file.string())), folder_(std::filesystem::absolute(file).parent_path()) {
    const std::string text = read_text_file(file, megabyte);
    try {
        root_ = parse_as_pasted(text, file_);
    } catch (const toml::parse_error& error) {
        const std::vector<std::string_view> lines = split(text, '\n');
        const size_t number = std::clamp<size_t>(error.source().begin.line, 1, lines.size());
        const std::string_view line = trim(lines[number - 1]);
        // A URL may hold a password.
        throw Refusal("bad-config", file_, ":", number, ": ", quote(line.substr(0, line.find("//"))), ": ",
                      printable(error.description()), ".");
    }
}

void TomlFile::allow_sections(const std::vector<std::string>& sections) const {
    for (const auto& [key, node] : root_) {
        if (std::ranges::find(sections, key.str()) != sections.end()) continue;
        refuse(node, std::string(key.str()), "there is no such section. ", suggest(key.str(), sections));
    }
}

std::string TomlFile::place(const toml::node& node, Text key) const {
    return concat(file_, ":", node.source().begin.line, ": ", printable(key));
}

std::filesystem::path TomlFile::path_of(Text text) const {
    insist(!text.empty(), "it is empty.");
    return folder_ / text;
}

const toml::table& TomlFile::table(Text name) const {
    static const toml::table empty;
    const toml::node* node = root_.get(name);
    if (node != nullptr && !node->is_table()) refuse(*node, name, "write this section as [", name, "].");
    return node != nullptr ? *node->as_table() : empty;
}

std::vector<const toml::table*> TomlFile::tables(Text name) const {
    const toml::node* node = root_.get(name);
    if (node == nullptr) return {};
    if (!node->is_array_of_tables()) refuse(*node, name, "write each of these as [[", name, "]].");
    std::vector<const toml::table*> found;
    for (const toml::node& each : *node->as_array()) found.push_back(each.as_table());
    return found;
}

void TomlFile::read_table(const toml::table& section, Text name, const Keys& keys,
                          const std::function<void(Text, Text)>& other) const {
    std::vector<std::string> names;
    for (const auto& [key, setter] : keys) names.push_back(key);
    for (const auto& [toml_key, node] : section) {
        const std::string key(toml_key.str());
        try {
            insist(keys.contains(key) || other, "there is no such key. ", suggest(key, names));
            if (keys.contains(key)) {
                keys.at(key)(text_of(node));
            } else {
                other(key, text_of(node));
            }
        } catch (const Refusal& refusal) {
            std::string_view cause = refusal.what();
            if (cause.starts_with(key + ": ")) cause.remove_prefix(key.size() + 2);
            refuse(node, concat(name, ".", key), cause);
        }
    }
}

void TomlFile::require_keys(const toml::table& section, Text name, const std::vector<std::string>& keys) const {
    for (const std::string& key : keys) {
        if (section.contains(key)) continue;
        for (const auto& [other, node] : section) {
            const std::string advice = suggest(other.str(), {key});
            if (advice.starts_with("Did"))
                refuse(node, concat(name, ".", other.str()), "there is no such key. ", advice);
        }
        refuse(section, concat(name, ".", key), "it is missing.");
    }
}

double checked_quantity(Text text, Dimension dimension, double least, double most) {
    const double value = parse_quantity(text, dimension);
    insist(value >= least && value <= most, "it must be from ", format_quantity(least, dimension), " to ",
           format_quantity(most, dimension), ", not ", quote(text), ".");
    return value;
}

}  // namespace cellwright
