// What our own boards say to their drivers.

#include "tests/fuzz/conversation.hpp"

namespace cellwright::fuzz {
namespace {

constexpr auto board_models = std::to_array<Model>({
    {"pack-charger", "pack-charger", "lipo 3s 2200mAh", mend_board_frames, 20},
    {"single-cell", "single-cell", "liion 1s 3000mAh", mend_board_frames, 20},
    {"storage-station", "storage-station", "lipo 1s 2200mAh", mend_board_frames, 20},
    {"supply-charger", "supply-charger", "liion 14s 3000mAh", mend_board_frames, 20},
});

const Fuzzer boards_fuzzer([](std::string_view input) { feed_driver(board_models, input); },
                           [] { return seeds_for_drivers(board_models); }, [] { load_drivers(board_models); });

}  // namespace
}  // namespace cellwright::fuzz
