#pragma once

#include <mutex>

#include "core/config/files.hpp"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// The history: one writer at a time, and any number of readers beside it.
class Archive {
public:
    using Work = std::function<void(Database&)>;

    /// Makes or migrates it. Throws a Refusal, also if another logger has it.
    explicit Archive(std::filesystem::path file);

    /// Each is one transaction.
    void write(const Work& work);
    void read(const Work& work) const;

    /// A file beside the database, which is gone with this object.
    class Scratch {
    public:
        explicit Scratch(const Archive& archive);
        ~Scratch();
        Scratch(const Scratch&) = delete;
        Scratch& operator=(const Scratch&) = delete;

        const std::filesystem::path file;
    };
    void copy_to(const Scratch& scratch) const { open_sqlite(file_)->copy_to(scratch.file); }

private:
    [[nodiscard]] std::filesystem::path scratch_folder() const { return file_.string() + ".scratch"; }

    std::filesystem::path file_;
    Descriptor lock_;
    std::mutex mutex_;
    std::unique_ptr<Database> writer_;
};

}  // namespace cellwright::logger
