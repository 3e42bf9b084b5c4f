#pragma once

#include "firmware/chips/checks.hpp"
#include "firmware/common/basics.hpp"
#include "firmware/protocol.hpp"

namespace firmware {

/// The only DS18B20 on a 1-Wire line, with a supply of its own. It is read one bit a step, so that no step takes
/// longer than 80 microseconds. The board has one_wire_pull_low, one_wire_presence and one_wire_slot.
class Ds18b20 {
public:
    /// Call every `step_ms`, which is at least 1.
    template <typename Board>
    void step(Board& board, uint8_t step_ms) {
        if (wait_ms_ > 0) {
            wait_ms_ -= least<uint16_t>(wait_ms_, step_ms);
            return;
        }
        const Exchange exchange = exchange_of(stage_);
        const uint8_t position = position_++;
        if (position == 0) return board.one_wire_pull_low();
        if (position == 1) {
            if (!board.one_wire_presence()) fail();
            return;
        }
        const uint8_t bit = position - 2;
        if (bit < exchange.command_bits) {
            board.one_wire_slot(((exchange.command >> bit) & 1) != 0);
        } else {
            uint8_t& byte = bytes_[(bit - exchange.command_bits) / 8];
            byte = static_cast<uint8_t>(byte >> 1 | (board.one_wire_slot(true) ? 0x80 : 0));
        }
        if (bit + 1 == exchange.command_bits + exchange.answer_bits) finish();
    }

    /// It has given a temperature, or has been found missing.
    bool settled() const { return settled_; }
    bool has_rom() const { return rom_[0] != 0; }
    const uint8_t* rom() const { return rom_; }
    int16_t centi_c() const { return centi_c_; }

    static int16_t decode(const uint8_t* scratchpad) {
        const auto sixteenths = static_cast<int16_t>(static_cast<uint16_t>(scratchpad[1]) << 8 | scratchpad[0]);
        // A shorted line gives zeros, which pass the CRC. The other two values mean that no conversion happened.
        const bool sound = one_wire_crc(scratchpad, 9) == 0 && (scratchpad[4] & 0x9F) == 0x1F;
        const bool converted = sixteenths != 0x07FF && (sixteenths != 0x0550 || scratchpad[6] != 0x0C);
        if (!sound || !converted) return wire::no_temperature;
        return static_cast<int16_t>(static_cast<int32_t>(sixteenths) * 25 / 4);
    }

private:
    enum Stage : uint8_t { read_rom, convert, read_scratchpad };
    struct Exchange {
        uint16_t command;
        uint8_t command_bits;
        uint8_t answer_bits;
    };

    static Exchange exchange_of(Stage stage) {
        if (stage == read_rom) return {0x33, 8, 64};
        return stage == convert ? Exchange{0x44CC, 16, 0} : Exchange{0xBECC, 16, 72};
    }

    void finish() {
        constexpr uint8_t family = 0x28;
        constexpr uint16_t conversion_ms = 750;
        position_ = 0;
        if (stage_ == read_rom) {
            if (bytes_[0] != family || one_wire_crc(bytes_, 8) != 0) return fail();
            memcpy(rom_, bytes_, sizeof rom_);
            stage_ = convert;
        } else if (stage_ == convert) {
            wait_ms_ = conversion_ms;
            stage_ = read_scratchpad;
        } else {
            const int16_t read_centi_c = decode(bytes_);
            if (read_centi_c == wire::no_temperature) return fail();
            centi_c_ = read_centi_c;
            settled_ = true;
            failures_ = {};
            stage_ = read_rom;
        }
    }

    void fail() {
        position_ = 0;
        stage_ = read_rom;
        wait_ms_ = 40;
        if (!failures_.reaches(true, 3)) return;
        rom_[0] = 0;
        centi_c_ = wire::no_temperature;
        settled_ = true;
    }

    uint8_t bytes_[9] = {};
    uint8_t rom_[8] = {};
    int16_t centi_c_ = wire::no_temperature;
    uint16_t wait_ms_ = 0;
    Stage stage_ = read_rom;
    uint8_t position_ = 0;
    Streak failures_;
    bool settled_ = false;
};

}  // namespace firmware
