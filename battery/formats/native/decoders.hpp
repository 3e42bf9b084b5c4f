#pragma once

// Each decoder gives a file's logs as tables of text, so that one reader checks them all. The file outlives its tables.
// A decoder throws a Refusal for a file of which nothing can be read, and a table does for itself as it is read.

#include "battery/formats/log_formats.hpp"
#include "battery/formats/native/archives.hpp"

namespace cellwright::native {

struct Table {
    std::string label;  ///< Tells it from the file's other tables.
    StreamSource::Open open;
    Origin origin;
};

Table decode_nda(const SizedSource& file, const std::string& name);
Table decode_ndax(const ZipArchive& archive);
Table decode_mpr(const SizedSource& file, const std::string& name);
/// One for each record set, and for each slot of a set that has several.
std::vector<Table> decode_osd(const SizedSource& file, const std::string& name);
/// One for each battery, of a .bin or of its text.
std::vector<Table> decode_ardupilot(const ByteSource& file, const std::string& name);
/// One for each worksheet, labelled with its name.
std::vector<Table> decode_xlsx(const ZipArchive& archive);

}  // namespace cellwright::native
