#include "core/config/program_file.hpp"

#include "battery/formats/script_bundle.hpp"
#include "battery/refusal.hpp"

namespace cellwright {

std::string with_includes(std::string_view file_name, std::string text, const std::filesystem::path& folder) {
    if (!is_script_name(file_name)) return text;
    size_t bytes = text.size();
    return bundle(text, [&](const std::string& name) -> std::optional<std::string> {
        std::error_code absent;
        const std::filesystem::path real = canonical(folder / name, absent);
        // A link may lead out of the folder.
        if (absent || !is_regular_file(real) || !real.string().starts_with((canonical(folder) / "").string()))
            return std::nullopt;
        std::string content = read_text_file(real, most_program_bytes);
        bytes += content.size();
        if (bytes > most_program_bytes)
            throw Refusal("bad-program", file_name, " and its includes are larger than ", most_program_bytes / megabyte,
                          " MB.");
        return content;
    });
}

std::string read_program(const std::filesystem::path& file) {
    return with_includes(file.string(), read_text_file(file, most_program_bytes), absolute(file).parent_path());
}

}  // namespace cellwright
