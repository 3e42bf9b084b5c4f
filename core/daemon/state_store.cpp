#include "core/daemon/state_store.hpp"

#include <fcntl.h>
#include <libdeflate.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "battery/refusal.hpp"
#include "core/daemon/state_file.hpp"

namespace cellwright::daemon {
namespace {

constexpr size_t spare_bytes = 128 * size_t{1024};

std::string memory_name_for(const std::filesystem::path& folder) {
    std::error_code absent;
    const std::string path = weakly_canonical(absolute(folder), absent).string();
    return concat("/cellwright-unstored-", geteuid(), "-", libdeflate_crc32(0, path.data(), path.size()));
}

}  // namespace

StateStore::StateStore(const std::filesystem::path& folder)
    : file_(folder / "state.json"),
      spare_file_(folder / "state.spare"),
      memory_name_(memory_name_for(folder)),
      spare_(open(spare_file_.c_str(), O_WRONLY | O_CLOEXEC)) {}

bool StateStore::has_memory_mark() const {
    const Descriptor mark(shm_open(memory_name_.c_str(), O_RDONLY, 0));
    struct stat about{};
    return mark.is_open() && fstat(mark.number(), &about) == 0 && about.st_uid == geteuid();
}

StateStore::Loaded StateStore::load() const {
    std::error_code absent;
    if (!exists(file_, absent) && !exists(spare_file_, absent)) return {};
    const std::string spare = exists(spare_file_, absent) ? read_file(spare_file_, most_state_bytes) : " ";
    if (spare.starts_with(' ')) return {load_state(file_), has_memory_mark()};
    try {
        return {parse_state(spare), true};
    } catch (const std::exception&) {
        return {load_state(file_), true};
    }
}

bool StateStore::overwrite_spare(std::string text) const {
    const off_t size = lseek(spare_.number(), 0, SEEK_END);
    if (size < 0 || lseek(spare_.number(), 0, SEEK_SET) != 0) return false;
    text.resize(std::max(text.size(), static_cast<size_t>(size)), ' ');
    return spare_.write_all(text) && fdatasync(spare_.number()) == 0;
}

void StateStore::clear_doubt() {
    shm_unlink(memory_name_.c_str());
    try {
        replace_file(spare_file_, std::string(spare_bytes, ' '));
        spare_ = Descriptor(open(spare_file_.c_str(), O_WRONLY | O_CLOEXEC));
        spare_is_blank_ = true;
    } catch (const Refusal&) {
        // There may be room for the state and none for a second spare. An old state must not stay in this one.
        spare_is_blank_ = overwrite_spare(" ");
        if (!spare_is_blank_) unlink(spare_file_.c_str());
    }
}

StateStore::Result StateStore::store(engine::SavedState state) {
    const std::string text = state_text(std::move(state));
    std::string trouble;
    try {
        replace_file(file_, text);
        if (!spare_is_blank_) clear_doubt();
        return {};
    } catch (const Refusal& refusal) {
        trouble = refusal.what();
    }
    spare_is_blank_ = false;
    // It may have been removed, or never made. An empty file needs no room.
    std::error_code absent;
    if (!exists(spare_file_, absent))
        spare_ = Descriptor(open(spare_file_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644));
    if (overwrite_spare(text)) return {Kept::in_spare, trouble};
    if (ftruncate(spare_.number(), 0) == 0 && fsync(spare_.number()) == 0) return {Kept::as_doubt, trouble};
    const Descriptor mark(shm_open(memory_name_.c_str(), O_WRONLY | O_CREAT, 0600));
    return {Kept::nowhere, trouble};
}

}  // namespace cellwright::daemon
