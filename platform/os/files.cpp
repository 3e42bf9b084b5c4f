#include "platform/os/files.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <array>

#include "battery/encoding.hpp"
#include "battery/refusal.hpp"

namespace cellwright {

namespace {

Refusal unreadable(const std::filesystem::path& file, const std::string& cause) {
    return Refusal("bad-file", "Cannot read ", printable(file.string()), ": ", cause, ".");
}

}  // namespace

Descriptor::~Descriptor() {
    if (is_open()) close(number_);
}

bool Descriptor::write_all(std::string_view bytes) const {
    while (!bytes.empty()) {
        const ssize_t count = write(number_, bytes.data(), bytes.size());
        if (count < 0 && errno != EINTR) return false;
        bytes.remove_prefix(static_cast<size_t>(std::max<ssize_t>(count, 0)));
    }
    return true;
}

std::string system_cause() {
    return std::generic_category().message(errno);
}

FileSource::FileSource(const std::filesystem::path& file, uint64_t most_bytes) : file_(file) {
    std::error_code error;
    if (!std::filesystem::is_regular_file(file, error)) {
        piped_ = read_file(file, most_held_log_bytes);
        return;
    }
    input_ = Descriptor(open(file.c_str(), O_RDONLY | O_CLOEXEC));
    if (!input_.is_open()) throw unreadable(file, system_cause());
    size_ = std::filesystem::file_size(file, error);
    if (size_ > most_bytes) throw unreadable(file, concat("it is larger than ", most_bytes / megabyte, " MB"));
}

size_t FileSource::read(uint64_t offset, std::span<char> buffer) const {
    if (!input_.is_open()) return TextSource(piped_).read(offset, buffer);
    if (offset >= size_) return 0;
    const ssize_t count = pread(input_.number(), buffer.data(), std::min<uint64_t>(buffer.size(), size_ - offset),
                                static_cast<off_t>(offset));
    if (count < 0) throw unreadable(file_, system_cause());
    return static_cast<size_t>(count);
}

void FileSource::each_block(const std::function<void(std::string_view)>& visit) const {
    std::string block(megabyte, 0);
    for (uint64_t offset = 0; offset == 0 || offset < size(); offset += block.size())
        visit({block.data(), read(offset, block)});
}

Descriptor lock_file(const std::filesystem::path& file) {
    std::error_code error;
    std::filesystem::create_directories(file.parent_path(), error);
    Descriptor lock(open(file.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644));
    const std::string cause = error ? error.message() : system_cause();
    // A disk that takes no writes can still be locked: the file if it is there, and otherwise its folder.
    if (!lock.is_open()) lock = Descriptor(open(file.c_str(), O_RDONLY | O_CLOEXEC));
    if (!lock.is_open()) lock = Descriptor(open(file.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (!lock.is_open())
        throw Refusal("bad-file", "Cannot use the folder ", file.parent_path().string(), ": ", cause, ".");
    return flock(lock.number(), LOCK_EX | LOCK_NB) == 0 ? std::move(lock) : Descriptor();
}

std::string read_file(const std::filesystem::path& file, size_t most_bytes) {
    const auto refusal = [&](const std::string& cause) { return unreadable(file, cause); };
    const Descriptor input(open(file.c_str(), O_RDONLY | O_CLOEXEC));
    if (!input.is_open()) throw refusal(system_cause());
    std::string bytes;
    std::array<char, 65536> buffer{};
    while (true) {
        const ssize_t count = read(input.number(), buffer.data(), buffer.size());
        if (count == 0) return bytes;
        if (count < 0 && errno != EINTR) throw refusal(system_cause());
        bytes.append(buffer.data(), static_cast<size_t>(std::max<ssize_t>(count, 0)));
        if (bytes.size() > most_bytes) throw refusal(concat("it is larger than ", most_bytes / megabyte, " MB"));
    }
}

std::string read_text_file(const std::filesystem::path& file, size_t most_bytes) {
    return decode_text(read_file(file, most_bytes), printable(file.string()));
}

void replace_file(const std::filesystem::path& file, std::string_view content, unsigned mode) {
    const std::string draft = file.string() + ".new";
    unlink(draft.c_str());  // One that a crash has left would keep its own mode.
    const Descriptor output(open(draft.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, mode));
    if (!output.is_open() || !output.write_all(content) || fsync(output.number()) != 0 ||
        rename(draft.c_str(), file.c_str()) != 0) {
        const std::string cause = system_cause();
        unlink(draft.c_str());
        throw Refusal("bad-file", "Cannot write ", printable(file.string()), ": ", cause, ".");
    }
    const Descriptor folder(open(file.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
    if (folder.is_open()) fsync(folder.number());
}

}  // namespace cellwright
