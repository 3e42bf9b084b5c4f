#pragma once

#include "battery/formats/lines.hpp"
#include "cellwright/v1/history.pb.h"
#include "services/logger/store/archive.hpp"

namespace cellwright::logger {

/// All of the log becomes a run, or none. `about` is without its content. Throws a Refusal.
v1::ImportLogResponse import_log(Archive& archive, const ByteSource& source, const v1::ImportLogRequest& about,
                                 double now_unix_s);

}  // namespace cellwright::logger
