#pragma once

#include <unordered_map>

#include "cellwright/v1/control.pb.h"
#include "services/logger/store/archive.hpp"
#include "services/logger/store/run_writer.hpp"

namespace cellwright::logger {

/// Puts one journal's records into the history. Its place in the journal is committed with them, so that none is lost
/// or doubled whenever the process ends.
class Recorder {
public:
    Recorder(Archive& archive, std::string journal_id, std::string node);

    /// Ignores one that it has had.
    void take(const v1::Record& record);
    void take(const v1::Gap& gap);
    /// If this throws, everything is kept for the next try. But after the Refusal "out-of-step" it is of no further
    /// use: the history is not as it was left, as when the answer to a commit has been lost.
    void commit();

    [[nodiscard]] const std::string& journal_id() const { return journal_id_; }
    [[nodiscard]] uint64_t last_sequence() const { return last_sequence_; }
    [[nodiscard]] size_t pending_records() const { return pending_records_; }
    /// Someone may be waiting to see it.
    [[nodiscard]] bool has_news() const { return !events_.empty(); }

private:
    struct LiveRun {
        RunWriter writer;
        std::string channel;
        double first_unix_s;
        v1::Record latest;  // Its sequence and date, and its progress as the core counted it.
        bool changed = true;
        bool ended = false;
        bool was_stored = false;                                 // By this recorder.
        std::vector<std::pair<double, std::string>> new_phases;  // With their starts.
    };

    [[nodiscard]] uint64_t stored_sequence(Database& database) const;
    LiveRun& live_run(const v1::Record& record);
    void take_sample(const v1::Record& record);
    void write_event(Database& database, const v1::Record& record, int64_t clock_epoch) const;

    Archive& archive_;
    std::string journal_id_;
    std::string node_;
    uint64_t last_sequence_ = 0;
    uint64_t committed_sequence_ = 0;
    double last_unix_s_ = unknown;
    int64_t clock_epoch_ = 0;  // How often the node's clock has gone back.
    size_t pending_records_ = 0;
    std::unordered_map<std::string, LiveRun> runs_;
    std::vector<std::pair<v1::Record, int64_t>> events_;  // With the epoch of each.
    std::vector<std::pair<v1::Gap, double>> gaps_;
    LogRow row_;
};

}  // namespace cellwright::logger
