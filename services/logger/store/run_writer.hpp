#pragma once

#include "battery/analysis/steps.hpp"
#include "services/logger/store/chunk.hpp"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// Turns a run's samples into its chunks, steps, cycles and totals. What it holds stays until a transaction has
/// succeeded, so a failed one loses nothing.
class RunWriter {
public:
    /// For a run that has no samples yet.
    explicit RunWriter(std::string run) : run_(std::move(run)) {}
    /// Goes on from what is stored.
    RunWriter(std::string run, Database& database);

    /// Its time and totals must not fall.
    void add(const LogRow& row, double instant_a);
    /// Stores the chunk that is not yet full as a whole one.
    void close();

    /// The run's own row must be there.
    void write(Database& database);
    /// Call once the transaction of `write` has been committed.
    void forget_written();

    [[nodiscard]] size_t samples() const { return sealed_samples_ + parts_samples_ + open_.size(); }
    /// A step has ended or begun since the last `forget_written`.
    [[nodiscard]] bool has_new_step() const { return !ended_steps_.empty() || samples() == open_.size(); }
    /// Has only its time, step and totals.
    [[nodiscard]] const LogRow& last() const { return steps_.last(); }

private:
    struct Sealed {
        size_t first_sample;
        size_t samples;
        double from_s;
        double to_s;
        std::string outline;
        std::string content;
    };

    void write_chunk(Database& database, const Sealed& chunk) const;
    void write_step(Database& database, const StepSummary& step) const;

    std::string run_;
    size_t sealed_samples_ = 0;
    std::vector<Sealed> sealed_;
    // Each write adds the new samples as a small chunk. These give way to the sealed one, and wait for it encoded.
    std::vector<std::string> parts_;
    size_t parts_samples_ = 0;
    Chunk open_;
    std::string open_as_written_;
    size_t suspect_samples_ = 0;
    double gap_s_ = 0;
    std::vector<std::tuple<double, double, Gap>> new_gaps_;  // From, to and kind.
    SeriesValues series_;  // Every one that the run has had, in the order in which they came.
    size_t written_series_ = 0;
    StepBuilder steps_;
    std::vector<StepSummary> ended_steps_;
    bool changed_ = false;
};

}  // namespace cellwright::logger
