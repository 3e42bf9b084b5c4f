// What a host says to our own boards, and to the BMS's master.

#include "tests/fuzz/conversation.hpp"

namespace cellwright::fuzz {
namespace {

constexpr auto firmware_models = std::to_array<Model>({
    {"pack-charger", "pack-charger", "lipo 3s 2200mAh", mend_board_frames, 20},
    {"single-cell", "single-cell", "liion 1s 3000mAh", mend_board_frames, 20},
    {"storage-station", "storage-station", "lipo 1s 2200mAh", mend_board_frames, 20},
    {"supply-charger", "supply-charger", "liion 3s 3000mAh", mend_board_frames, 20},
    {"bms", "bms", "liion 2s 3000mAh", mend_bms_frames, 30},
});

const Fuzzer firmware_fuzzer([](std::string_view input) { feed_device(firmware_models, input); },
                             [] { return seeds_for_devices(firmware_models); }, [] { load_drivers(firmware_models); });

}  // namespace
}  // namespace cellwright::fuzz
