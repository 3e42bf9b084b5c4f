#pragma once

#include "battery/formats/byte_source.hpp"
#include "cellwright/v1/history.pb.h"
#include "services/logger/store/archive.hpp"

namespace cellwright::logger {

/// How `import_log` would read the file. A log that cannot be read is in the answer, with the reason.
v1::PreviewLogResponse preview_log(Archive& archive, const SizedSource& source, const v1::ImportLogRequest& about);

}  // namespace cellwright::logger
