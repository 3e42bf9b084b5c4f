#pragma once

#include "cellwright/phases/drive.hpp"
#include "line_reader.hpp"

namespace cellwright::steps {

/// Reads the rest of the line as one step, and checks it against the job's battery and channel.
sdk::DrivePlan parse_step(LineReader& reader, const sdk::Job& job);

}  // namespace cellwright::steps
