// Neware's .ndax. The first byte is the version, and the parts are its members without their headers.

#include "tests/fuzz/native_files.hpp"

namespace cellwright::fuzz {
namespace {

void feed_ndax(std::string_view input) {
    constexpr std::array names{"data.ndc", "data_runInfo.ndc", "data_step.ndc", "data_AUX_1_3_1.ndc"};
    const uint8_t version = take_choice(input);
    const std::vector<std::string_view> parts = parts_of(input);
    std::array<std::string, names.size()> contents;
    std::vector<std::pair<std::string, std::string_view>> members;
    for (size_t index = 0; index < std::min(parts.size(), names.size()); ++index) {
        const std::string header{index == 3 ? '\5' : '\1', '\0', static_cast<char>(version)};
        contents.at(index) = concat(padded(header, version == 2 ? 512 : 4096), parts[index]);
        members.emplace_back(names.at(index), contents.at(index));
    }
    feed_file(zip_of(members));
}

Seeds ndax_seeds() {
    Seeds seeds;
    const std::string six_slots = padded("....\x3F", 132);
    for (const uint8_t version : std::array<uint8_t, 6>{2, 5, 11, 14, 16, 17}) {
        std::string rows = version == 2 ? std::string(5, 0) : six_slots;
        std::string entries = six_slots;
        const float volt = version == 14 || version == 17 ? 1 : 1e4;
        for (uint32_t index = 1; index <= 5; ++index) {
            std::string row(version <= 5 ? 87 : 8, 0);
            if (version <= 5) {
                put(row, 1, index);
                put(row, 16, 10'000 * index);
                put(row, 24, 37'000);
                put(row, 28, 10'000);
                put(row, 75, 6000);
            } else {
                put(row, 0, 3.7F * volt);
                put(row, 4, 1.0F);
            }
            rows += (version == 2 ? padded("U", 7) : "") + row;
            std::string entry(version < 16 ? 55 : 100, 0);
            if (version == 11) entry.resize(47);
            put(entry, 0, 20'000 * index);
            put(entry, 29, 10'000);
            put(entry, 41, 2 * index - 1);
            entries += entry;
        }
        seeds.push_back(
            with_choice(version, concat(rows, part_mark, entries, part_mark, padded(six_slots, 240), part_mark, rows)));
    }
    return seeds;
}

const Fuzzer ndax_fuzzer(feed_ndax, ndax_seeds);

}  // namespace
}  // namespace cellwright::fuzz
