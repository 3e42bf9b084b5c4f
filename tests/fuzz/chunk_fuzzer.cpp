// The history's stored samples. If the first byte has its high bit, the rest is compressed here, so that zstd's
// checksum lets it through to our own decoder.

#include <zstd.h>

#include "services/logger/store/chunk.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cellwright::fuzz {
namespace {

using logger::Chunk;

constexpr uint8_t is_plain = 0x80;

std::string stored_chunk_of(std::string_view input) {
    const uint8_t format = take_choice(input);
    if ((format & is_plain) == 0) return with_choice(format, input);
    static ZSTD_CCtx* const compressor = ZSTD_createCCtx();
    std::string packed(ZSTD_compressBound(input.size()), 0);
    packed.resize(ZSTD_compressCCtx(compressor, packed.data(), packed.size(), input.data(), input.size(), 1));
    return with_choice(format ^ is_plain, packed);
}

void feed_chunk(std::string_view input) {
    Chunk chunk;
    if (!accepts([&] { chunk = Chunk::decode(stored_chunk_of(input)); })) return;
    require(chunk.size() > 0 && chunk.size() <= Chunk::most_samples, "A chunk has samples, and not too many.");
    LogRow row;
    chunk.read(chunk.size() - 1, row);
    // A few bytes can stand for millions of equal values, which would only take time.
    if (chunk.size() * (10 + chunk.cell_count() + row.series.size()) > 10'000) return;
    for (size_t index = 0; index < chunk.size(); ++index) chunk.read(index, row);
    require(chunk.outline().size() <= chunk.size(), "An outline is a choice of the samples.");
    const std::string stored = chunk.encode();
    require(Chunk::decode(stored).encode() == stored, "A chunk reads back.");
}

Seeds chunk_seeds() {
    Seeds seeds;
    for (const int samples : {1, 5, 40}) {
        Chunk chunk;
        for (int index = 0; index < samples; ++index) {
            chunk.add({.time_s = 0.1 * index,
                       .voltage_v = 7.4 + 0.001 * (index % 7),
                       .current_a = index < 3 ? 0 : -1.5,
                       .temperature_c = index == 2 ? unknown : 25,
                       .cycle = 1,
                       .step = 1,
                       .totals = {0, 1e-4 * index, 0, 7e-4 * index},
                       .cell_v = std::vector(index % 3, 3.7),
                       .suspect = index == 20,
                       .series = SeriesValues(index > 10 ? 1 : 0, {"swelling", "um", 0.5 * index})});
        }
        const std::string stored = chunk.encode();
        std::string plain(ZSTD_getFrameContentSize(&stored[1], stored.size() - 1), 0);
        ZSTD_decompress(plain.data(), plain.size(), &stored[1], stored.size() - 1);
        seeds.insert(seeds.end(), {stored, with_choice(static_cast<uint8_t>(stored[0]) | is_plain, plain)});
    }
    return seeds;
}

const Fuzzer chunk_fuzzer(feed_chunk, chunk_seeds);

}  // namespace
}  // namespace cellwright::fuzz
