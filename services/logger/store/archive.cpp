#include "services/logger/store/archive.hpp"

#include "proto/client/client.hpp"
#include "services/logger/store/schema.hpp"

namespace cellwright::logger {

namespace {

/// Both are of the latest version, and within a transaction.
void copy_tables(Database& from, Database& to) {
    // Tables of the users' own stay behind.
    const std::unique_ptr<Database> pattern = open_sqlite(":memory:");
    migrate(*pattern);
    for (const std::string& table : pattern->tables()) {
        if (table == "schema_version") continue;
        if (to.run("SELECT 1 FROM " + table + " LIMIT 1") > 0)
            throw Refusal("not-empty",
                          "logger.database holds a history already. Name an empty database or a new file.");
        std::vector<SqlValue> values;
        std::string insert;
        from.scan(table, [&](const SqlRow& row) {
            values.clear();
            for (int column = 0; column < row.size(); ++column) values.push_back(row.value(column));
            if (insert.empty()) {
                insert = "INSERT INTO " + table + " VALUES ($1";
                for (int number = 2; number <= row.size(); ++number) insert += concat(", $", number);
                insert += ")";
            }
            to.execute(insert, values, nullptr);
        });
    }
}

}  // namespace

Archive::Archive(std::filesystem::path file, std::string postgres_url)
    : file_(std::move(file)), url_(std::move(postgres_url)), lock_(lock_file(file_.string() + ".lock")) {
    if (!lock_.is_open())
        throw Refusal("already-running", "Another logger is already keeping ", name(),
                      ". Stop it, or change logger.database.");
    writer_ = url_.empty() ? open_sqlite(file_) : open_postgres(url_, true);
    migrate(*writer_);
    // An import that was cut off has left a part of its run.
    if (writer_->run("SELECT 1 FROM runs WHERE node IS NULL AND outcome = 'importing'") > 0)
        writer_->run("DELETE FROM runs WHERE node IS NULL AND outcome = 'importing'");
    std::error_code ignored;
    std::filesystem::remove_all(scratch_folder(), ignored);
}

void Archive::write(const Work& work) {
    const std::scoped_lock lock(mutex_);
    writer_->transaction(true, [&] { work(*writer_); });
}

std::unique_ptr<Database> Archive::open_reader() const {
    if (const std::scoped_lock lock(readers_mutex_); !idle_readers_.empty()) {
        std::unique_ptr<Database> reader = std::move(idle_readers_.back());
        idle_readers_.pop_back();
        return reader;
    }
    return url_.empty() ? open_sqlite(file_) : open_postgres(url_);
}

void Archive::read(const Work& work) const {
    constexpr size_t most_idle_readers = 4;
    std::unique_ptr<Database> reader = open_reader();
    reader->transaction(false, [&] { work(*reader); });
    const std::scoped_lock lock(readers_mutex_);
    if (idle_readers_.size() < most_idle_readers) idle_readers_.push_back(std::move(reader));
}

void Archive::copy_to(const Scratch& scratch) const {
    if (url_.empty()) {
        open_sqlite(file_)->run("VACUUM INTO $1", {scratch.file.string()});
        return;
    }
    const std::unique_ptr<Database> copy = open_sqlite(scratch.file);
    migrate(*copy);
    read([&](Database& whole) { copy->transaction(true, [&] { copy_tables(whole, *copy); }); });
    copy->run("PRAGMA journal_mode = DELETE");
}

void Archive::restore_from(const std::filesystem::path& file) {
    if (!is_regular_file(file)) throw Refusal("bad-file", "There is no file ", file.string(), ".");
    // It is the copy that is migrated.
    const Scratch scratch(*this);
    open_sqlite(file)->run("VACUUM INTO $1", {scratch.file.string()});
    const std::unique_ptr<Database> source = open_sqlite(scratch.file);
    if (source->tables().empty()) throw Refusal("bad-file", file.string(), " is empty.");
    migrate(*source);
    write([&](Database& empty) { source->transaction(false, [&] { copy_tables(*source, empty); }); });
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
