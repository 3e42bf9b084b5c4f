#pragma once

#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>

#include "battery/refusal.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {

inline void check_is_not_input(const std::filesystem::path& output, const std::filesystem::path& input) {
    if (std::error_code absent; std::filesystem::equivalent(input, output, absent))
        throw Refusal("bad-arguments", "--out would overwrite ", input.string(), ", which this command reads.");
}

/// A name that promises another kind of file is a slip, and may be one of the user's own.
inline void check_extension(const std::filesystem::path& file, std::string_view fitting) {
    constexpr auto known = std::to_array<std::string_view>({".csv", ".svg", ".toml", ".sqlite", ".js", ".steps", ".so",
                                                            ".json", ".png", ".jpg", ".pdf", ".xls", ".xlsx", ".ods"});
    const std::string given = lower(file.extension().string());
    if (given != fitting && std::ranges::count(known, given) > 0)
        throw Refusal("bad-arguments", "This writes a ", fitting, " file, so --out cannot end in ", given, ".");
}

/// A file that replaces one of its name only once it is whole.
class OutputFile {
public:
    /// Throws a Refusal.
    OutputFile(const std::filesystem::path& file, std::string_view extension) {
        check_extension(file, extension);
        std::error_code error;
        const std::filesystem::file_status status = std::filesystem::symlink_status(file, error);
        // A link, a pipe or a device is written through, not replaced.
        const bool replaceable = !exists(status) || is_regular_file(status);
        file_ = file;
        draft_ = replaceable ? concat(file.string(), ".", getpid(), ".part") : file.string();
        stream_.open(draft_, std::ios::binary);
        if (!stream_) throw Refusal("bad-file", "Cannot write ", file.string(), ": ", system_cause(), ".");
    }
    ~OutputFile() {
        if (draft_ != file_) unlink(draft_.c_str());
    }
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;

    std::ostream& stream() { return stream_; }

    void commit() {
        stream_.close();
        if (!stream_ || (draft_ != file_ && rename(draft_.c_str(), file_.c_str()) != 0)) {
            throw std::runtime_error(concat("Cannot write ", file_.string(), ": ", system_cause(), "."));
        }
    }

private:
    std::filesystem::path file_;
    std::filesystem::path draft_;
    std::ofstream stream_;
};

}  // namespace cellwright::cli
