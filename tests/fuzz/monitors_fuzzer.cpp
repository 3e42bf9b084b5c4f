// What the BMS, the temperature probe and the ideal simulated device say to their drivers.

#include <boost/crc.hpp>
#include <charconv>

#include "plugins/drivers/sim/wire.hpp"
#include "tests/fuzz/conversation.hpp"

namespace cellwright::fuzz {
namespace {

/// Each file starts with nine bytes in hexadecimal, of which the last is the check, and ends with a zero byte.
void mend_probe_files(std::span<uint8_t> stream) {
    constexpr std::string_view digits = "0123456789abcdef";
    for (size_t start = 0; start + 26 <= stream.size(); ++start) {
        if (start > 0 && stream[start - 1] != 0) continue;
        const auto* text = reinterpret_cast<const char*>(&stream[start]);
        std::array<uint8_t, 8> pad{};
        for (size_t index = 0; index < pad.size(); ++index)
            std::from_chars(text + 3 * index, text + 3 * index + 2, pad.at(index), 16);
        const auto check = boost::crc<8, 0x31, 0, 0, true, true>(pad.data(), pad.size());
        stream[start + 24] = digits[check / 16];
        stream[start + 25] = digits[check % 16];
    }
}

void mend_sim_frames(std::span<uint8_t> stream) {
    while (stream.size() >= sizeof(sim_wire::Header)) {
        auto header = sim_wire::read_as<sim_wire::Header>(stream);
        const size_t checked = sizeof header + header.length;
        const bool is_frame = header.start == sim_wire::start_byte && checked + sizeof(uint32_t) <= stream.size();
        if (is_frame) {
            header.length_check = sim_wire::check_of_length(header.length);
            std::memcpy(stream.data(), &header, sizeof header);
            const uint32_t check = libdeflate_crc32(0, stream.data(), checked);
            std::memcpy(&stream[checked], &check, sizeof check);
        }
        stream = stream.subspan(is_frame ? checked + sizeof(uint32_t) : 1);
    }
}

constexpr auto monitor_models = std::to_array<Model>({
    {"bms", "bms", "liion 4s 3000mAh", mend_bms_frames},
    {"probe", "ds18b20", "liion 1s 3000mAh", mend_probe_files},
    {"sim", "sim", "lipo 3s 2200mAh", mend_sim_frames, 8},
});

const Fuzzer monitors_fuzzer([](std::string_view input) { feed_driver(monitor_models, input); },
                             [] { return seeds_for_drivers(monitor_models); }, [] { load_drivers(monitor_models); });

}  // namespace
}  // namespace cellwright::fuzz
