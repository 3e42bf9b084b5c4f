// BioLogic's .mpr, with the old header and the new.

#include "tests/fuzz/native_files.hpp"

namespace cellwright::fuzz {
namespace {

std::string mpr_module(const char* name, bool is_new, const std::string& body) {
    std::string module = padded(concat("MODULE", name), 41, ' ');
    if (is_new) append(module, UINT32_MAX);
    append(module, static_cast<uint32_t>(body.size()));
    append(module, 3);
    if (is_new) append(module, 11);
    return concat(module, "03/20/25", body);
}

Seeds mpr_seeds() {
    constexpr std::array<uint16_t, 7> ids{1, 2, 4, 6, 9, 13, 8};
    Seeds seeds;
    for (const bool is_new : {false, true}) {
        std::string data(is_new ? 1007 : 406, 0);
        put(data, 0, 6);
        put(data, 4, uint8_t{ids.size()});
        for (size_t index = 0; index < ids.size(); ++index) put(data, (is_new ? 6 : 5) + 2 * index, ids.at(index));
        for (int row = 0; row < 6; ++row) {
            append(data, uint8_t{0});
            append(data, 36.0 * row);
            append(data, 3.7F);
            append(data, 0.1F);
            append(data, 1.0 * row);
            append(data, 100.0F);
        }
        std::string log;
        put(log, 585, 45'000.5);
        seeds.push_back(padded("BIO-LOGIC MODULAR FILE\x1A", 52) + mpr_module("VMP data", is_new, data) +
                        mpr_module("VMP LOG", is_new, log));
    }
    return seeds;
}

const Fuzzer mpr_fuzzer(feed_file, mpr_seeds);

}  // namespace
}  // namespace cellwright::fuzz
