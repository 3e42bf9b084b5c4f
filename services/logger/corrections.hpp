#pragma once

// What users have said about the columns of their logs, kept for other files with the same header.

#include "battery/formats/native/logs.hpp"
#include "cellwright/v1/history.pb.h"
#include "services/logger/store/archive.hpp"

namespace cellwright::logger {

/// As `each_log`, with the corrections of `about`, or else the remembered ones. Throws a Refusal.
std::vector<std::string> each_corrected_log(Archive& archive, const SizedSource& source,
                                            const v1::ImportLogRequest& about,
                                            const std::function<void(const FoundLog&)>& visit);

/// In place of any earlier ones. Nothing is kept for columns without names.
void remember_corrections(Archive& archive, const std::vector<std::string>& header, const v1::ImportLogRequest& about);

}  // namespace cellwright::logger
