#include "battery/formats/native/file_kinds.hpp"

#include <array>

namespace cellwright::native {
namespace {

using namespace std::string_view_literals;

struct UnreadFormat {
    std::string_view mark;
    size_t offset;
    const char* name;
    const char* advice;
    bool may_hold_logs = true;
};

constexpr const char* unpack_it = "Unpack it first. Only .zip and .gz are unpacked.";

constexpr std::array<UnreadFormat, 20> unread_formats{{
    {"\xD0\xCF\x11\xE0", 0, "an old Excel workbook, or one that is locked with a password", "Save it as .xlsx or CSV."},
    {"Standard Jet DB", 4, "an Access database, such as Arbin's .res", "Export it as .xlsx or CSV."},
    {"Standard ACE DB", 4, "an Access database, such as Arbin's .res", "Export it as .xlsx or CSV."},
    {"application/vnd.oasis.opendocument", 38, "an OpenDocument file", "Save it as .xlsx or CSV."},
    {"ULog\x01\x12\x35", 0, "a PX4 ULog", "Convert it with ulog2csv, and use the file of battery_status."},
    {"H Product:Blackbox", 0, "a raw blackbox log", "Decode it with blackbox_decode, and use the CSV."},
    {"MAT-file", 11, "a MATLAB file", "Export it as CSV."},
    {"\x89HDF", 0, "an HDF5 file", "Export it as CSV."},
    {"PAR1\x15", 0, "a Parquet file", "Export it as CSV."},
    {"SQLite format 3", 0, "an SQLite database", "Export it as CSV."},
    {"7z\xBC\xAF", 0, "a 7z archive", unpack_it},
    {"Rar!\x1A", 0, "a RAR archive", unpack_it},
    {"1AY&SY", 4, "packed with bzip2", unpack_it},
    {"\xFD"
     "7zXZ",
     0, "packed with xz", unpack_it},
    {"\x28\xB5\x2F\xFD", 0, "packed with zstd", unpack_it},
    {"ustar\0"sv, 257, "a tar archive", unpack_it},
    {"ustar  \0"sv, 257, "a tar archive", unpack_it},
    {"%PDF-", 0, "a PDF document", "Use the instrument's own file, or its export as CSV.", false},
    {"\x89PNG", 0, "a picture", "Use the instrument's own file, or its export as CSV.", false},
    {"\xFF\xD8\xFF", 0, "a picture", "Use the instrument's own file, or its export as CSV.", false},
}};

}  // namespace

FileKind kind_of(const ByteSource& file, const std::string& name) {
    const std::string head = file.head(2048);
    const auto has = [&](std::string_view mark, size_t offset = 0) {
        return offset <= head.size() && std::string_view(head).substr(offset).starts_with(mark);
    };
    if (head.empty()) throw NotALog(NotALog::Likeness::none, name, " is empty.");
    for (const UnreadFormat& format : unread_formats) {
        if (!has(format.mark, format.offset)) continue;
        const std::string message =
            concat(name, " is ", format.name, ", which Cellwright does not read. ", format.advice);
        if (format.may_hold_logs) throw Refusal("bad-file", message);
        throw NotALog(NotALog::Likeness::none, message);
    }
    if (has("PK\x03\x04") || has("PK\x05\x06")) return FileKind::zip;
    if (has("\x1F\x8B")) return FileKind::gzip;
    // An export's title may start with the maker's name too.
    if (has("NEWARE") && (head.find('\0') != std::string::npos || head.find_first_not_of("0123456789", 6) >= 14))
        return FileKind::nda;
    if (has("BIO-LOGIC MODULAR FILE")) return FileKind::mpr;
    if (has("DataExplorer version", 2) || has("OpenSerialData version", 2)) return FileKind::osd;
    const bool defines_messages =
        head.find("FMT, 128,") != std::string::npos || head.find("FMT,128,") != std::string::npos;
    return has("\xA3\x95\x80") || defines_messages ? FileKind::ardupilot : FileKind::table;
}

}  // namespace cellwright::native
