#pragma once

#include <mutex>

#include "platform/os/files.hpp"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// The history: one writer at a time, and any number of readers beside it.
class Archive {
public:
    using Work = std::function<void(Database&)>;

    /// Makes or migrates it. With a `postgres_url`, `file` only names the scratch folder. Throws a Refusal, also if
    /// another logger has it.
    explicit Archive(std::filesystem::path file, std::string postgres_url = "");

    /// For people.
    [[nodiscard]] std::string name() const { return url_.empty() ? file_.string() : name_of_postgres(url_); }

    /// Each is one transaction.
    void write(const Work& work);
    void read(const Work& work) const;

    /// An import takes many transactions, and two at once would not notice that they are copies.
    std::mutex& import_mutex() { return import_mutex_; }

    /// A file beside the database, which is gone with this object.
    class Scratch {
    public:
        explicit Scratch(const Archive& archive);
        ~Scratch();
        Scratch(const Scratch&) = delete;
        Scratch& operator=(const Scratch&) = delete;

        const std::filesystem::path file;
    };
    /// Writes a consistent copy, as an SQLite file.
    void copy_to(const Scratch& scratch) const;
    /// Takes all of an SQLite history or nothing, and leaves that as it is. Refused unless this one is empty.
    void restore_from(const std::filesystem::path& file);

private:
    [[nodiscard]] std::filesystem::path scratch_folder() const { return file_.string() + ".scratch"; }

    [[nodiscard]] std::unique_ptr<Database> open_reader() const;

    std::filesystem::path file_;
    std::string url_;
    Descriptor lock_;
    mutable std::mutex readers_mutex_;
    mutable std::vector<std::unique_ptr<Database>> idle_readers_;
    std::mutex import_mutex_;
    std::mutex mutex_;
    std::unique_ptr<Database> writer_;
};

}  // namespace cellwright::logger
