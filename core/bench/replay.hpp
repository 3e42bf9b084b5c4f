#pragma once

#include "battery/formats/log_file.hpp"
#include "core/engine/jobs/job_run.hpp"

namespace cellwright::bench {

struct ReplayResult {
    engine::Job job;
    double stopped_at_s = unknown;  ///< On the log's time axis.
    std::vector<engine::Note> notes;
};

/// Runs the real algorithm and supervisor over a measured log, whose current stands in for the commanded one.
ReplayResult replay(const engine::Catalog& catalog, const BatteryLog& log, const engine::JobRequest& request);

}  // namespace cellwright::bench
