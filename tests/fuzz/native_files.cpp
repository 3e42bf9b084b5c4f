#include "tests/fuzz/native_files.hpp"

#include <zlib.h>

#include "battery/encoding.hpp"
#include "battery/formats/native/logs.hpp"

namespace cellwright::fuzz {

void check_log(const LogFile& log, bool voltage_optional) {
    size_t rows = 0;
    LogRow last{.time_s = -infinite, .step = 1};
    log.each_row([&](const LogRow& row) {
        require(std::isfinite(row.time_s) && row.time_s >= last.time_s, "Time is finite, and never falls.");
        require(std::isfinite(row.current_a), "A current is finite.");
        require(std::isfinite(row.voltage_v) || voltage_optional, "A voltage is finite.");
        require(row.step >= last.step, "Steps count from 1, and never fall.");
        for (const SeriesValue& series : row.series)
            require(is_valid_series(series.name, series.unit), "A series can be stored.");
        last = row;
        ++rows;
    });
    const LogSummary& summary = log.summary();
    require(rows > 0 && rows == summary.rows, "The summary counts the rows.");
    require(std::isfinite(summary.duration_s), "The duration is finite.");
    for (const double total_ah : {summary.totals.charge_in_ah, summary.totals.charge_out_ah})
        require(std::isfinite(total_ah) && total_ah >= 0, "A total is finite, and not negative.");
    for (const std::string& warning : summary.warnings)
        require(printable(warning) == warning, "A warning is plain text.");
}

void feed_file(std::string_view file) {
    size_t parts = 0;
    each_log(TextSource(file), "log", {}, [&](const FoundLog& found) {
        require(found.part == ++parts, "Parts count from 1.");
        require((found.log == nullptr) != (found.refusal == nullptr), "A log is read or refused.");
        require(printable(found.label) == found.label, "A label is plain text.");
        if (found.log != nullptr) check_log(*found.log);
    });
    require(parts > 0, "Every file gets a verdict.");
}

std::string zip_of(const std::vector<std::pair<std::string, std::string_view>>& members) {
    std::string archive;
    std::string list;
    for (const auto& [name, content] : members) {
        std::string about(26, 0);
        put(about, 0, uint16_t{20});
        put(about, 10, static_cast<uint32_t>(crc32_z(0, as_bytes(content).data(), content.size())));
        put(about, 14, static_cast<uint32_t>(content.size()));
        put(about, 18, static_cast<uint32_t>(content.size()));
        put(about, 22, static_cast<uint16_t>(name.size()));
        std::string entry = padded("PK\x01\x02", 6) + about;
        put(entry, 42, static_cast<uint32_t>(archive.size()));
        list += entry + name;
        archive += concat("PK\x03\x04", about, name, content);
    }
    std::string end = padded("PK\x05\x06", 22);
    put(end, 8, static_cast<uint16_t>(members.size()));
    put(end, 10, static_cast<uint16_t>(members.size()));
    put(end, 12, static_cast<uint32_t>(list.size()));
    put(end, 16, static_cast<uint32_t>(archive.size()));
    return archive + list + end;
}

}  // namespace cellwright::fuzz
