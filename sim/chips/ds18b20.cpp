#include "sim/chips/ds18b20.hpp"

#include <algorithm>
#include <boost/crc.hpp>
#include <cmath>
#include <utility>

namespace cellwright::sim {
namespace {

/// Puts the CRC of the other bytes in the last.
void seal(std::span<uint8_t> bytes) {
    bytes.back() = boost::crc<8, 0x31, 0, 0, true, true>(bytes.data(), bytes.size() - 1);
}

}  // namespace

Ds18b20::Ds18b20(uint64_t serial) {
    for (size_t index = 0; index < 6; ++index) rom_.at(index + 1) = static_cast<uint8_t>(serial >> (8 * index));
    seal(rom_);
}

bool Ds18b20::reset() {
    state_ = present ? State::rom_command : State::idle;
    bits_ = 0;
    return present;
}

bool Ds18b20::slot(bool written, double time_s, double temperature_c) {
    if (!present) state_ = State::idle;
    if (state_ == State::idle) return written;
    const size_t bit = bits_++;
    if (state_ == State::answering) {
        if (bits_ == answer_bits_) state_ = State::idle;
        return written && ((shift_.at(bit / 8) >> (bit % 8)) & 1U) != 0;
    }
    shift_[0] = static_cast<uint8_t>(shift_[0] >> 1U | (written ? 0x80U : 0U));
    if (bits_ == 8) obey(shift_[0], time_s, temperature_c);
    return written;
}

void Ds18b20::obey(uint8_t command, double time_s, double temperature_c) {
    constexpr double conversion_s = 0.74;
    const bool is_function = std::exchange(state_, State::idle) == State::function_command;
    bits_ = 0;
    if (time_s >= converted_at_s_) scratchpad_ = converted_;
    if (!is_function && command == 0x33) answer(rom_);
    if (!is_function && command == 0xCC) state_ = State::function_command;
    if (is_function && command == 0xBE) answer(scratchpad_);
    if (!is_function || command != 0x44) return;
    const auto sixteenths = static_cast<uint16_t>(std::lround(16 * std::clamp(temperature_c, -55.0, 125.0)));
    converted_[0] = static_cast<uint8_t>(sixteenths);
    converted_[1] = static_cast<uint8_t>(sixteenths >> 8U);
    converted_[6] = static_cast<uint8_t>(0x10 - (sixteenths & 0x0FU));
    seal(converted_);
    converted_at_s_ = time_s + conversion_s;
}

void Ds18b20::answer(std::span<const uint8_t> bytes) {
    std::ranges::copy(bytes, shift_.begin());
    answer_bits_ = 8 * bytes.size();
    state_ = State::answering;
}

}  // namespace cellwright::sim
