#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "battery/formats/byte_source.hpp"

namespace cellwright {

inline constexpr size_t megabyte = 1'000'000;
inline constexpr size_t most_program_bytes = 8 * megabyte;
inline constexpr uint64_t most_log_bytes = 2000ULL * megabyte;
/// Of a log that must be in memory as a whole.
inline constexpr size_t most_held_log_bytes = 200 * megabyte;

/// Throws a Refusal that names the file and the cause.
std::string read_file(const std::filesystem::path& file, size_t most_bytes);

/// The same, decoded to UTF-8 from however it was saved.
std::string read_text_file(const std::filesystem::path& file, size_t most_bytes);

/// After a crash or a power cut the file is either the old one or the new. Throws a Refusal.
void replace_file(const std::filesystem::path& file, std::string_view content, unsigned mode = 0644);

/// Owns a file descriptor.
class Descriptor {
public:
    explicit Descriptor(int number = -1) : number_(number) {}
    Descriptor(Descriptor&& other) noexcept { std::swap(number_, other.number_); }
    Descriptor& operator=(Descriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~Descriptor();

    [[nodiscard]] int number() const { return number_; }
    [[nodiscard]] bool is_open() const { return number_ >= 0; }
    /// False, with errno set, if not all of it could be written.
    [[nodiscard]] bool write_all(std::string_view bytes) const;

private:
    int number_ = -1;
};

/// A log on disk, as long as it was when this opened it. A pipe is read into memory.
class FileSource : public SizedSource {
public:
    /// Throws a Refusal, at once for a file that is too large.
    explicit FileSource(const std::filesystem::path& file, uint64_t most_bytes = most_log_bytes);
    [[nodiscard]] size_t read(uint64_t offset, std::span<char> buffer) const override;
    /// In blocks of at most a megabyte, and at least one.
    void each_block(const std::function<void(std::string_view)>& visit) const;
    [[nodiscard]] uint64_t size() const override { return input_.is_open() ? size_ : piped_.size(); }

private:
    std::filesystem::path file_;
    Descriptor input_;
    uint64_t size_ = 0;
    std::string piped_;
};

/// Makes the file and its folder, and locks it. Not open if another process holds it. Throws a Refusal.
Descriptor lock_file(const std::filesystem::path& file);

/// What errno says.
std::string system_cause();

}  // namespace cellwright
