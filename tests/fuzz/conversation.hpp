#pragma once

// An input for either end of a cable is what the other end says. Its first byte chooses the device, and with the high
// bit leaves the checksums as they are. Each part is one control period: a byte for what else happens in it, and the
// bytes that arrive. The seeds are recorded between the real driver and its virtual device.

#include "sim/virtual_device.hpp"
#include "tests/fuzz/fuzzer.hpp"

namespace cellwright::fuzz {

/// Gives each frame in a stream its right checksum, which a fuzzer would hardly ever find.
using Mend = void (*)(std::span<uint8_t> stream);

void mend_board_frames(std::span<uint8_t> stream);
void mend_bms_frames(std::span<uint8_t> stream);

struct Model {
    const char* driver;
    const char* name;  ///< Of its virtual device.
    const char* battery;
    Mend mend = nullptr;
    int seed_periods = 40;
    const char* outputs = nullptr;  ///< The driver's setting of that name.
};
using Models = std::span<const Model>;

void load_drivers(Models models);

/// Works a driver through its C ABI, as the engine does.
void feed_driver(Models models, std::string_view input);
Seeds seeds_for_drivers(Models models);

/// Works a board's firmware on its virtual circuit.
void feed_device(Models models, std::string_view input);
Seeds seeds_for_devices(Models models);

}  // namespace cellwright::fuzz
