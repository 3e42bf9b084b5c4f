// Neware's .nda, in each version.

#include "tests/fuzz/native_files.hpp"

namespace cellwright::fuzz {
namespace {

std::string nda_record(int version, uint32_t index) {
    std::string record;
    const auto count = static_cast<int64_t>(index);
    if (version == 8) {
        record.resize(59);
        put(record, 1, index);
        put(record, 11, 10 * index);
        put(record, 15, 37'000);
        put(record, 19, 1'000'000);
        put(record, 31, 10'000'000 * count);
    } else if (version < 90) {
        record = padded("U", 86);
        put(record, 2, index);
        put(record, 14, 10'000 * count);
        put(record, 22, 37'000);
        put(record, 26, 10'000);
        put(record, 38, 100'000 * count);
        put(record, 78, 6000);
        record += padded("e\x01", 86);
        put(record, 88, index);
        put(record, 120, int16_t{250});
    } else {
        const bool is_old = version == 90;
        record = is_old ? padded("\x12...U", 88) : padded("U\x06", 56);
        put(record, is_old ? 16 : 8, index);
        put(record, is_old ? 28 : 12, index * (is_old ? 10'000'000 : 10));
        put(record, is_old ? 36 : 24, 3.7F);
        put(record, is_old ? 40 : 20, 1000.0F);
        put(record, is_old ? 52 : 28, 1e4F * static_cast<float>(index));
    }
    return record;
}

Seeds nda_seeds() {
    Seeds seeds;
    for (const int version : {8, 23, 29, 90, 91}) {
        std::string& file = seeds.emplace_back(padded("NEWARE20250320", 100));
        put(file, 14, static_cast<uint8_t>(version < 90 ? version : 130));
        put(file, version < 90 ? 64 : 82, 100);
        for (uint32_t index = 1; index <= 6; ++index) file += nda_record(version, index);
    }
    return seeds;
}

const Fuzzer nda_fuzzer(feed_file, nda_seeds);

}  // namespace
}  // namespace cellwright::fuzz
