// Zip and gzip, and each within the other.

#include <zlib.h>

#include "tests/fuzz/native_files.hpp"

namespace cellwright::fuzz {
namespace {

/// In one block that is not compressed.
std::string gzip_of(std::string_view content) {
    std::string file = padded("\x1F\x8B\x08", 10) + "\x01";
    append(file, static_cast<uint16_t>(content.size()));
    append(file, static_cast<uint16_t>(~content.size()));
    file += content;
    append(file, static_cast<uint32_t>(crc32_z(0, as_bytes(content).data(), content.size())));
    append(file, static_cast<uint32_t>(content.size()));
    return file;
}

/// Each of the first byte's two lowest bits wraps the rest once more.
void feed_archive(std::string_view input) {
    const uint8_t choice = take_choice(input);
    const std::string inner = (choice & 1U) != 0 ? gzip_of(input) : std::string(input);
    feed_file((choice & 2U) != 0 ? zip_of({{"a", inner}, {"b/c", input}}) : inner);
}

Seeds archive_seeds() {
    const std::string log = "Time (s),Voltage (V),Current (A)\n0,3.7,1\n10,3.8,1\n20,3.9,1\n";
    return {with_choice(0, gzip_of(log) + gzip_of(log)), with_choice(3, log),
            with_choice(1, zip_of({{"a.csv", log}, {"notes", "none"}, {"b.gz", gzip_of(log)}}))};
}

const Fuzzer archive_fuzzer(feed_archive, archive_seeds);

}  // namespace
}  // namespace cellwright::fuzz
