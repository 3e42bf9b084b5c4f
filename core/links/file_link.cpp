#include "core/links/file_link.hpp"

#include "platform/os/files.hpp"

namespace cellwright::links {

void FileLink::read(double /*time_s*/, std::vector<uint8_t>& bytes) {
    if (!is_ready(content_)) return;
    const std::string content = content_.get();
    bytes.insert(bytes.end(), content.begin(), content.end());
    bytes.push_back(0);
}

void FileLink::write(std::span<const uint8_t> bytes) {
    constexpr size_t most_bytes = 65536;
    if (content_.valid()) return;
    content_ = run_aside([path = path_, name = std::string(bytes.begin(), bytes.end())] {
        std::error_code told_by_the_read;
        return read_file(std::filesystem::is_directory(path, told_by_the_read) ? path / name : path, most_bytes);
    });
}

}  // namespace cellwright::links
