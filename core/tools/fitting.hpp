#pragma once

// Makes a simulator model from a battery's logs.

#include "battery/formats/byte_source.hpp"
#include "battery/formats/log_options.hpp"
#include "cellwright/v1/tools.pb.h"

namespace cellwright::tools {

struct NamedSource {
    std::string name;
    std::unique_ptr<SizedSource> bytes;
};

/// Both throw a Refusal. The first is for logs that are too large to hold in memory.
v1::FitModelResponse fit_model(const std::string& battery_spec, const std::vector<NamedSource>& logs,
                               const LogOptions& options);
v1::FitModelResponse fit_model(const v1::FitModelRequest& request);

}  // namespace cellwright::tools
