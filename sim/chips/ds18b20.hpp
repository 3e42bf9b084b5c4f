#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace cellwright::sim {

/// The thermometer, one 1-Wire slot at a time.
class Ds18b20 {
public:
    explicit Ds18b20(uint64_t serial);

    /// Gives the presence pulse.
    bool reset();
    /// `written` is what the master lets the line be. Gives what it then reads.
    bool slot(bool written, double time_s, double temperature_c);

    bool present = true;

private:
    enum class State : uint8_t { idle, rom_command, function_command, answering };

    void obey(uint8_t command, double time_s, double temperature_c);
    void answer(std::span<const uint8_t> bytes);

    std::array<uint8_t, 8> rom_{0x28};
    std::array<uint8_t, 9> scratchpad_{0x50, 0x05, 0x4B, 0x46, 0x7F, 0xFF, 0x0C, 0x10, 0x1C};
    std::array<uint8_t, 9> converted_ = scratchpad_;
    double converted_at_s_ = 0;
    State state_ = State::idle;
    std::array<uint8_t, 9> shift_{};
    size_t bits_ = 0;
    size_t answer_bits_ = 0;
};

}  // namespace cellwright::sim
