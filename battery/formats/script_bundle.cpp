#include "battery/formats/script_bundle.hpp"

#include <algorithm>

#include "battery/encoding.hpp"
#include "battery/refusal.hpp"

namespace cellwright {
namespace {

constexpr std::string_view file_mark = "//@file ";
constexpr std::string_view line_mark = "//|";

std::vector<std::string> included_names(std::string_view text) {
    constexpr std::string_view word = "include";
    std::vector<std::string> names;
    for (size_t place = text.find(word); place != std::string_view::npos; place = text.find(word, place + 1)) {
        std::string_view rest = trim(text.substr(place + word.size(), 300));
        if (!rest.starts_with('(')) continue;
        rest = trim(rest.substr(1));
        if (rest.find_first_of("\"'`") != 0) continue;
        if (const auto name = name_within_folder(split(rest.substr(1), rest.front()).front())) names.push_back(*name);
    }
    return names;
}

}  // namespace

bool is_script_name(std::string_view file_name) {
    return lower(file_name).ends_with(".js");
}

std::optional<std::string> name_within_folder(std::string_view name) {
    if (name.starts_with("./")) name.remove_prefix(2);
    const auto is_odd = [](std::string_view part) { return part.empty() || part.starts_with('.'); };
    if (!is_script_name(name) || printable(name) != name || name.find('\n') != std::string_view::npos ||
        std::ranges::any_of(split(name, '/'), is_odd))
        return std::nullopt;
    return std::string(name);
}

ScriptBundle unbundle(std::string_view text) {
    const size_t first = std::min(text.find(concat("\n", file_mark)), text.size());
    ScriptBundle parts{std::string(text.substr(0, first))};
    std::string* file = &parts.script;
    for (const std::string_view line : split(text.substr(first), '\n')) {
        if (line.starts_with(file_mark)) {
            file = &parts.files[std::string(line.substr(file_mark.size()))];
        } else if (line.starts_with(line_mark)) {
            file->append(line.substr(line_mark.size())).push_back('\n');
        } else if (!line.empty()) {
            parts.script += concat("\n", line);
        }
    }
    return parts;
}

bool lacks_includes(std::string_view text) {
    const ScriptBundle present = unbundle(text);
    return !std::ranges::all_of(included_names(text), [&](const auto& name) { return present.files.contains(name); });
}

std::string bundle(std::string_view text, const std::function<std::optional<std::string>(const std::string&)>& read) {
    constexpr size_t most_files = 100;
    ScriptBundle present = unbundle(text);
    std::string whole(text);
    std::vector<std::string> wanted = included_names(text);
    while (!wanted.empty()) {
        const std::string name = wanted.back();
        wanted.pop_back();
        const std::optional<std::string> content = present.files.contains(name) ? std::nullopt : read(name);
        if (!content) continue;
        present.files[name];
        if (present.files.size() > most_files)
            throw Refusal("bad-program", "The script includes more than ", most_files, " files.");
        whole += concat("\n", file_mark, name);
        for (const std::string_view line : split(*content, '\n')) whole.append("\n").append(line_mark).append(line);
        std::ranges::copy(included_names(*content), std::back_inserter(wanted));
    }
    return whole;
}

}  // namespace cellwright
