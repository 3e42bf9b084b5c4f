#include <zstd.h>

#include "services/logger/store/chunk.hpp"
#include "tests/support/common.hpp"

namespace cellwright::test {
namespace {

/// In the first format, with an intact frame around it.
std::string chunk_with_first_time(std::string_view time) {
    // One sample of ten columns, each a value and a divisor.
    const std::string plain = concat("\x02\x14", time, std::string(19, 0));
    std::string stored(1 + ZSTD_compressBound(plain.size()), 1);
    stored.resize(1 + ZSTD_compress(&stored[1], stored.size() - 1, plain.data(), plain.size(), 1));
    return stored;
}

TEST(Samples, AValueThatNoSampleIsStoredAsIsRefused) {
    EXPECT_EQ(logger::Chunk::decode(chunk_with_first_time("\x02")).time_s(0), 1e-4);
    for (const char* time : {"\xFE\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01", "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF\x01"})
        EXPECT_THAT(refusal_of([&] { logger::Chunk::decode(chunk_with_first_time(time)); }), HasSubstr("damaged"));
}

}  // namespace
}  // namespace cellwright::test
