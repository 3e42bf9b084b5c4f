#pragma once

// A run's samples, out of the history and into it.

#include <functional>
#include <ostream>

#include "battery/formats/log_options.hpp"
#include "battery/formats/log_row.hpp"
#include "proto/client/client.hpp"

namespace cellwright::client {

void each_row(const HistoryClient& logger, const v1::ReadSamplesRequest& request,
              const std::function<void(LogRow&)>& visit);

/// Throws a Refusal if the run has no samples to export.
v1::GetRunResponse run_with_samples(const HistoryClient& logger, const std::string& run);

/// Writes the samples that `request` picks from `whole`, in the Battery Data Format.
void write_bdf(std::ostream& output, const HistoryClient& logger, const v1::GetRunResponse& whole,
               const v1::ReadSamplesRequest& request);

/// From a request that says how to read a log. Throws a Refusal.
template <typename Request>
LogOptions log_options_of(const Request& request) {
    const LogOptions::Sign sign = parse_sign(request.sign());
    return {{request.time().name(), request.time().unit()},
            {request.voltage().name(), request.voltage().unit()},
            {request.current().name(), request.current().unit()},
            sign};
}

/// Imports a log that is in memory. `about` has all but its content and size.
v1::ImportLogResponse import_text(const HistoryClient& logger, v1::ImportLogRequest about, std::string_view content);
v1::PreviewLogResponse preview_text(const HistoryClient& logger, v1::ImportLogRequest about, std::string_view content);

}  // namespace cellwright::client
