#include "services/logger/store/archive.hpp"

#include "proto/client/client.hpp"
#include "services/logger/store/schema.hpp"

namespace cellwright::logger {

Archive::Archive(std::filesystem::path file) : file_(std::move(file)), lock_(lock_file(file_.string() + ".lock")) {
    if (!lock_.is_open())
        throw Refusal("already-running", "Another logger is already keeping ", file_.string(),
                      ". Stop it, or change logger.database.");
    writer_ = open_sqlite(file_);
    migrate(*writer_);
    std::error_code ignored;
    std::filesystem::remove_all(scratch_folder(), ignored);
}

void Archive::write(const Work& work) {
    const std::scoped_lock lock(mutex_);
    writer_->transaction(true, [&] { work(*writer_); });
}

void Archive::read(const Work& work) const {
    const std::unique_ptr<Database> reader = open_sqlite(file_);
    reader->transaction(false, [&] { work(*reader); });
}

Archive::Scratch::Scratch(const Archive& archive) : file(archive.scratch_folder() / client::random_id(16)) {
    std::error_code ignored;
    std::filesystem::create_directory(file.parent_path(), ignored);
}

Archive::Scratch::~Scratch() {
    std::error_code ignored;
    std::filesystem::remove(file, ignored);
}

}  // namespace cellwright::logger
