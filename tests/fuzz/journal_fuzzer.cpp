// A journal's folder. The first part of an input is the file "journal". Each further one is a segment: its name, a line
// end, and its entries. An entry whose check is 0 is given the right one.

#include <libdeflate.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "core/daemon/journal.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cellwright::fuzz {
namespace {

struct EntryHeader {
    uint32_t length;
    uint32_t check;
    uint64_t sequence;
};

std::string with_entry_checks(std::string entries) {
    for (size_t place = 0; place + sizeof(EntryHeader) <= entries.size();) {
        EntryHeader header{};
        std::memcpy(&header, &entries[place], sizeof header);
        const size_t end = place + sizeof header + header.length;
        if (header.check != 0 || end > entries.size()) {
            ++place;
            continue;
        }
        const size_t checked = place + offsetof(EntryHeader, sequence);
        header.check = libdeflate_crc32(0, &entries[checked], end - checked);
        std::memcpy(&entries[place], &header, sizeof header);
        place = end;
    }
    return entries;
}

void lay_out_journal(const std::filesystem::path& folder, std::string_view input) {
    constexpr size_t most_segments = 4;
    const std::vector<std::string_view> parts = parts_of(input);
    std::filesystem::create_directory(folder);
    std::ofstream(folder / "journal", std::ios::binary) << parts.front();
    for (const std::string_view part : std::span(parts).subspan(1, std::min(parts.size() - 1, most_segments))) {
        const size_t name_length = std::min(part.find('\n'), part.size());
        std::string name(part.substr(0, name_length));
        std::erase_if(name, [](char letter) { return letter == '/' || letter == 0; });
        std::ofstream(folder / (name + ".records"), std::ios::binary)
            << with_entry_checks(std::string(part.substr(std::min(name_length + 1, part.size()))));
    }
}

void read_whole_journal(daemon::Journal& journal, uint64_t after) {
    const auto cover = [&](uint64_t first, uint64_t last) {
        require(first == after + 1 && last >= first, "Records and gaps follow each other.");
        after = last;
        return true;
    };
    journal.read(after, UINT64_MAX,
                 {[&](uint64_t sequence, std::string_view /*record*/) { return cover(sequence, sequence); },
                  [&](uint64_t first, uint64_t last, const char* /*reason*/) { cover(first, last); }});
    require(after == journal.last_sequence(), "Records and gaps leave nothing out.");
}

void feed_journal(std::string_view input) {
    const std::filesystem::path folder = std::filesystem::temp_directory_path() / concat("fuzz-journal-", getpid());
    lay_out_journal(folder, input);
    accepts([&] {
        daemon::Journal journal(folder, megabyte);
        const uint64_t last = journal.last_sequence();
        journal.append("new");
        require(journal.last_sequence() > last, "Sequences rise.");
        read_whole_journal(journal, 0);
        read_whole_journal(journal, last / 2);
    });
    std::filesystem::remove_all(folder);
}

std::string segment_of(uint64_t first) {
    const std::string number = std::to_string(first);
    std::string segment = concat(part_mark, std::string(20 - number.size(), '0'), number, "\n");
    for (uint64_t sequence = first; sequence < first + 3; ++sequence) {
        const EntryHeader header{6, 0, sequence};
        segment.append(reinterpret_cast<const char*>(&header), sizeof header).append("record");
    }
    return segment;
}

Seeds journal_seeds() {
    const std::string heading = "cellwright journal 1\n0123456789abcdef\n";
    return {heading + "closed 0\n", heading + "closed 6\n" + segment_of(1) + segment_of(4),
            heading + "open 2000000000\n" + segment_of(7) + segment_of(2'000'000'001),
            concat(heading, "closed ", INT64_MAX - 10, "\n", segment_of(INT64_MAX - 12))};
}

const Fuzzer journal_fuzzer(feed_journal, journal_seeds);

}  // namespace
}  // namespace cellwright::fuzz
