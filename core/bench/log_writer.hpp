#pragma once

#include "battery/formats/bdf_writer.hpp"
#include "core/engine/jobs/job_run.hpp"

namespace cellwright::bench {

/// Writes a job's samples as BDF: one a second, and both sides of every change, so the rows integrate to the totals.
class LogWriter {
public:
    explicit LogWriter(std::ostream& output, bool marks_suspects = false) : writer_(output, marks_suspects) {}

    void add(const engine::JobRun& run, const engine::Reading& reading);
    /// Writes the last sample, if it was held back.
    void flush();
    [[nodiscard]] const std::set<std::string>& unwritten_series() const { return writer_.unwritten_series(); }

private:
    void write(const LogRow& row);

    BdfWriter writer_;
    LogRow row_;
    LogRow held_;
    bool holding_ = false;
    double written_s_ = -infinite;
    double written_a_ = 0;
    // A sample shows what the command before it did, so it carries that command's step.
    uint32_t step_ = 0;
    uint32_t cycle_ = 0;
    std::string step_type_;
    double period_s_ = unknown;
};

}  // namespace cellwright::bench
