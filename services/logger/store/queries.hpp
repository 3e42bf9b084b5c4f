#pragma once

#include "battery/analysis/steps.hpp"
#include "cellwright/v1/history.pb.h"
#include "services/logger/store/chunk.hpp"
#include "services/logger/store/database.hpp"

namespace cellwright::logger {

/// Sets each field that has a column of its name.
void fill_from(google::protobuf::Message& message, const SqlRow& row);

template <typename Messages>
Database::Visit appending_to(Messages* messages) {
    return [messages](const SqlRow& row) { fill_from(*messages->Add(), row); };
}

/// For rows of a name and a value.
Database::Visit inserting_into(google::protobuf::Map<std::string, std::string>* map);

/// Throws a Refusal if there is none.
v1::Run read_run(Database& database, const std::string& run);
v1::GetRunResponse read_whole_run(Database& database, const std::string& run);
std::vector<StepSummary> read_steps(Database& database, const std::string& run, uint32_t from_number = 0);
/// The names and units of every series that the run has.
SeriesValues read_series(Database& database, const std::string& run);

/// Throws a Refusal if no run can have begun then.
void check_run_date(double started_unix_s);

void write_audit_entry(Database& database, const v1::AuditEntry& entry);

struct SampleRange {
    double from_s = -infinite;
    double to_s = infinite;
    uint32_t parts = 0;  ///< As in ReadSamplesRequest.
};

/// Gives the samples in order, in chunks that are not empty.
void read_samples(Database& database, const std::string& run, SampleRange range,
                  const std::function<void(const Chunk&)>& visit);

}  // namespace cellwright::logger
