#pragma once

#include <condition_variable>
#include <functional>
#include <map>
#include <thread>

#include "platform/os/files.hpp"

namespace cellwright::daemon {

/// A bounded log of numbered records on disk, written by a thread of its own. docs/reference/api.md gives the format.
class Journal {
public:
    struct Visitor {
        /// Returns false to stop the reading.
        std::function<bool(uint64_t sequence, std::string_view record)> record;
        std::function<void(uint64_t first, uint64_t last, const char* reason)> gap;
    };

    /// Throws a Refusal.
    Journal(std::filesystem::path folder, uint64_t most_bytes);
    ~Journal();
    Journal(const Journal&) = delete;
    Journal& operator=(const Journal&) = delete;

    [[nodiscard]] const std::string& id() const { return id_; }
    [[nodiscard]] uint64_t last_sequence() const;
    /// Numbers it `last_sequence() + 1`. Never waits for the disk: what does not fit in memory becomes a gap.
    void append(std::string_view record);

    /// Visits every sequence above `after` and up to `until`, as a record or within a gap.
    void read(uint64_t after, uint64_t until, const Visitor& visitor);

    /// Why the last write failed, or empty.
    [[nodiscard]] std::string trouble() const;

private:
    void open_folder();
    void mark_open(const std::filesystem::path& about_file, size_t old_bytes);
    void write_until_stopped(const std::stop_token& stop);
    void write_batch(std::string_view batch);
    void drop_oldest();
    [[nodiscard]] std::filesystem::path segment_file(uint64_t first_sequence) const;

    std::filesystem::path folder_;
    uint64_t most_bytes_;
    std::string id_;
    bool is_kept_ = true;  // False if the disk took no write at the start.

    mutable std::mutex mutex_;
    std::condition_variable_any changed_;
    std::string pending_;
    uint64_t last_sequence_ = 0;
    uint64_t settled_sequence_ = 0;  // Written, or given up.
    bool hurry_ = false;
    std::map<uint64_t, uint64_t> segment_bytes_;  // By first sequence.
    std::string trouble_;

    // The writer's own.
    Descriptor segment_;
    uint64_t segment_first_ = 0;
    uint64_t segment_size_ = 0;
    std::jthread writer_;
};

}  // namespace cellwright::daemon
