#pragma once

// A script and the files that it includes, as one text. So a job carries, and a run records, all that it ran.
// Each file follows the script as comments: a line "//@file NAME", and its own lines, each after "//|".

#include <functional>
#include <map>
#include <optional>
#include <string>

namespace cellwright {

struct ScriptBundle {
    std::string script;
    std::map<std::string, std::string> files;
};

bool is_script_name(std::string_view file_name);

/// "./lib/a.js" gives "lib/a.js". Nothing for a name that leads out of the folder, or is no script's.
std::optional<std::string> name_within_folder(std::string_view name);

ScriptBundle unbundle(std::string_view text);

/// Whether an include("NAME") names a file that the text does not carry.
bool lacks_includes(std::string_view text);

/// Adds each file that an include("NAME") names, and that `read` finds, unless it is there already.
std::string bundle(std::string_view text, const std::function<std::optional<std::string>(const std::string&)>& read);

}  // namespace cellwright
