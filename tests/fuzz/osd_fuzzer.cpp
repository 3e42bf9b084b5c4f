// DataExplorer's .osd. The parts are a set's descriptor and its rows. An input of one part is a whole file.

#include "tests/fuzz/native_files.hpp"

namespace cellwright::fuzz {
namespace {

std::string osd_line(std::string_view text) {
    std::string line;
    append(line, static_cast<uint16_t>(text.size()), std::endian::big);
    return concat(line, text);
}

std::string osd_of(std::string_view descriptor, std::string_view rows) {
    const std::string head = osd_line("DataExplorer version : 3\n") + osd_line("NumberRecordSets : 1\n");
    const std::string described = concat(descriptor, "||::||RecordSetDataPointer : ");
    constexpr size_t digits = 10;
    const std::string pointer = padded(concat(head.size() + 2 + described.size() + digits), digits, ' ');
    return concat(head, osd_line(described + pointer), rows);
}

void feed_osd(std::string_view input) {
    const std::vector<std::string_view> parts = parts_of(input);
    feed_file(parts.size() > 1 ? osd_of(parts[0], parts[1]) : std::string(input));
}

Seeds osd_seeds() {
    Seeds seeds;
    for (const char* slot : {"", " 1"}) {
        const bool has_times = *slot != 0;
        std::string descriptor =
            concat("RecordSetName : 1) Entladen||::||RecordSetComment : 2025-03-20, 14:30:00||::||",
                   "RecordSetProperties : timeStep_ms=", has_times ? -1 : 3600,
                   "|-|startTimeStamp=1742481000000||::||RecordDataSize : 6||::||");
        for (const auto& [name, unit] :
             {std::pair("Spannung", "V"), std::pair("Strom", "A"), std::pair("Ladung", "mAh")})
            descriptor += concat("RecordProperties : _name=", name, slot, "|-|_unit=", unit,
                                 "|-|_isActive=true|-|factor_DOUBLE=1.0|:-:|");
        std::string rows;
        for (int row = 0; has_times && row < 6; ++row) append(rows, 36'000 * row, std::endian::big);
        for (int row = 0; row < 6; ++row) {
            for (const int value : {4000 - 50 * row, 1000, 1000 * row}) append(rows, value, std::endian::big);
        }
        seeds.push_back(concat(descriptor, part_mark, rows));
        seeds.push_back(osd_of(descriptor, rows));
    }
    return seeds;
}

const Fuzzer osd_fuzzer(feed_osd, osd_seeds);

}  // namespace
}  // namespace cellwright::fuzz
