#pragma once

#include <string>

#include "battery/formats/byte_source.hpp"

namespace cellwright::native {

enum class FileKind : uint8_t { table, zip, gzip, nda, mpr, osd, ardupilot };

/// By its first bytes. Throws a Refusal that names the format, for one that is known and not read.
FileKind kind_of(const ByteSource& file, const std::string& name);

}  // namespace cellwright::native
