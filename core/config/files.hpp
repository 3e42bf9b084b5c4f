#pragma once

#include <filesystem>
#include <string>

namespace cellwright {

inline constexpr size_t megabyte = 1'000'000;
inline constexpr size_t most_program_bytes = 8 * megabyte;

/// Throws a Refusal that names the file and the cause.
std::string read_file(const std::filesystem::path& file, size_t most_bytes);

/// The same, decoded to UTF-8 from however it was saved.
std::string read_text_file(const std::filesystem::path& file, size_t most_bytes);

/// After a crash or a power cut the file is either the old one or the new. Throws a Refusal.
void replace_file(const std::filesystem::path& file, std::string_view content);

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

/// What errno says.
std::string system_cause();

}  // namespace cellwright
