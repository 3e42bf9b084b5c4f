// What Riden, Korad and EBC instruments say to their drivers.

#include "plugins/drivers/ebc/frames.hpp"
#include "plugins/lib/modbus/modbus.hpp"
#include "tests/fuzz/conversation.hpp"

namespace cellwright::fuzz {
namespace {

/// Without its check. 0 if this is not how a reply starts.
size_t modbus_reply_size(std::span<const uint8_t> start) {
    if (start[0] != 1) return 0;
    if (start[1] == modbus::read_registers) return 3 + start[2];
    if (start[1] == modbus::write_register || start[1] == modbus::write_registers) return 6;
    return start[1] >= 0x80 ? 3 : 0;
}

void mend_modbus_replies(std::span<uint8_t> stream) {
    while (stream.size() >= 5) {
        const size_t size = modbus_reply_size(stream);
        const bool is_frame = size > 0 && size + 2 <= stream.size();
        if (is_frame) std::ranges::copy(modbus::with_check({stream.data(), stream.data() + size}), stream.begin());
        stream = stream.subspan(is_frame ? size + 2 : 1);
    }
}

void mend_ebc_reports(std::span<uint8_t> stream) {
    for (; stream.size() >= 19; stream = stream.subspan(1)) {
        if (stream[0] == 0xFA && stream[18] == 0xF8) stream[17] = ebc::check_of(std::string(&stream[1], &stream[17]));
    }
}

constexpr auto instrument_models = std::to_array<Model>({
    {"riden", "rd6006", "lipo 3s 2200mAh", mend_modbus_replies, 80},
    {"riden", "rd6012p", "lipo 3s 2200mAh", mend_modbus_replies, 80},
    {"riden", "dps5005", "lipo 3s 2200mAh", mend_modbus_replies, 120},
    {"korad", "ka3005p", "lipo 3s 2200mAh", nullptr, 100},
    {"korad", "ps3005d", "lipo 3s 2200mAh", nullptr, 100},
    {"ebc", "ebc-a20", "lipo 3s 2200mAh", mend_ebc_reports, 150},
});

const Fuzzer instruments_fuzzer([](std::string_view input) { feed_driver(instrument_models, input); },
                                [] { return seeds_for_drivers(instrument_models); },
                                [] { load_drivers(instrument_models); });

}  // namespace
}  // namespace cellwright::fuzz
