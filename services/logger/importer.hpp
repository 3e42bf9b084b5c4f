#pragma once

#include "battery/formats/byte_source.hpp"
#include "cellwright/v1/history.pb.h"
#include "services/logger/store/archive.hpp"

namespace cellwright::logger {

/// All of each log becomes a run, or none. `about` is without its content. Throws a Refusal if every log is refused.
v1::ImportLogResponse import_log(Archive& archive, const SizedSource& source, const v1::ImportLogRequest& about,
                                 double now_unix_s);

}  // namespace cellwright::logger
