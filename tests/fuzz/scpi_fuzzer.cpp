// What SCPI instruments say to their driver, with each shipped profile.

#include "tests/fuzz/conversation.hpp"

namespace cellwright::fuzz {
namespace {

constexpr auto scpi_models = std::to_array<Model>({
    {"scpi", "dp800", "lipo 2s 2200mAh", nullptr, 100, "1,2"},
    {"scpi", "spd3303x", "lipo 2s 2200mAh", nullptr, 100},
    {"scpi", "dl3021", "lipo 2s 2200mAh", nullptr, 100},
    {"scpi", "sdl1000x", "lipo 2s 2200mAh", nullptr, 100},
    {"scpi", "keithley-2400", "liion 1s 3000mAh", nullptr, 100},
    {"scpi", "keithley-2450", "liion 1s 3000mAh", nullptr, 100},
});

const Fuzzer scpi_fuzzer([](std::string_view input) { feed_driver(scpi_models, input); },
                         [] { return seeds_for_drivers(scpi_models); }, [] { load_drivers(scpi_models); });

}  // namespace
}  // namespace cellwright::fuzz
