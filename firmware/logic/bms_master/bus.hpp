#pragma once

#include "firmware/common/link.hpp"
#include "firmware/logic/bms_master/cells.hpp"

namespace firmware {
namespace bms_master {

constexpr uint8_t tick_ms = 2;

/// The queues that the board's second serial port fills and empties.
struct BusPort {
    ByteQueue<16> in;
    ByteQueue<16> out;
};

/// Wakes the slaves, asks each in turn, and sends them back to sleep. A host's question goes in between.
class Bus {
public:
    enum class ActionResult : uint8_t { none, waiting, under_way, answered, unanswered };

    Bus() { forget_cells(); }

    void forget_cells() {
        for (Cell& cell : cells) cell = {Cell::no_voltage, 0, 0, 0xFF};
        polling_ = false;
    }

    /// True when a cycle is complete, and `survey` is new. With no cells, only action_results are run.
    bool step(BusPort& port, uint8_t cell_count, uint16_t cycle_ms, int32_t current_ma) {
        since_cycle_ms_ = least<uint16_t>(since_cycle_ms_ + tick_ms, 60000);
        wait_ms_ -= least<uint8_t>(wait_ms_, tick_ms);
        if (phase_ == Phase::asking) listen(port);
        if (wait_ms_ > 0) return false;
        if (phase_ != Phase::asleep) return go_on(port, cell_count);
        polling_ = cell_count > 0 && since_cycle_ms_ >= cycle_ms;
        if (!polling_ && action_result != ActionResult::waiting) return false;
        if (polling_) {
            last_cycle_ms = since_cycle_ms_;
            since_cycle_ms_ = 0;
            index_ = 0;
            gathered_ = {};
            gathered_.current_ma = current_ma;
        }
        port.out.push(bms::wake_byte);
        phase_ = Phase::awake;
        wait_ms_ = 12;
        return false;
    }

    uint8_t readout_status() const { return !polling_ ? 2 : static_cast<uint8_t>(index_ > 0); }

    Cell cells[bms::most_cells];
    Survey survey;
    uint16_t last_cycle_ms = 0;
    ActionResult action_result = ActionResult::none;
    bms::Packet action_result_packet;  ///< The question, and then its answer.

private:
    enum class Phase : uint8_t { asleep, awake, asking };

    void ask(BusPort& port, const bms::Packet& packet, uint8_t patience_ms) {
        port.in.clear();
        reader_.reset();
        packet.write([&port](uint8_t byte) { port.out.push(byte); });
        phase_ = Phase::asking;
        wait_ms_ = patience_ms;
    }

    bool go_on(BusPort& port, uint8_t cell_count) {
        // However much a host asks, most of a cycle goes to the cells.
        const bool has_time = !polling_ || (attempt_ == 0 && (index_ % 8 == 0 || index_ >= cell_count));
        if (action_result == ActionResult::waiting && has_time) {
            action_result = ActionResult::under_way;
            // A slave answers a change once it is in its EEPROM.
            ask(port, action_result_packet, action_result_packet.data.length > 0 ? 200 : 20);
        } else if (polling_ && index_ < cell_count) {
            bms::Packet question{static_cast<uint8_t>(index_ + 1), bms::Command::cell_info, {}};
            question.data.put8(cells[index_].bleeds);
            ask(port, question, 12);
        } else {
            bms::Packet{bms::broadcast_address, bms::Command::sleep, {}}.write(
                [&port](uint8_t byte) { port.out.push(byte); });
            phase_ = Phase::asleep;
            wait_ms_ = 6;
            if (!polling_) return false;
            polling_ = false;
            survey = gathered_;
            return true;
        }
        return false;
    }

    void listen(BusPort& port) {
        bool complete = false;
        while (!complete && !port.in.empty()) complete = reader_.feed(port.in.pop());
        if (!complete && wait_ms_ > 0) return;
        const bool answered = complete && reader_.packet.address == bms::master_address;
        phase_ = Phase::awake;
        wait_ms_ = 0;
        if (action_result == ActionResult::under_way) {
            action_result = answered ? ActionResult::answered : ActionResult::unanswered;
            if (answered) action_result_packet = reader_.packet;
        } else if (polling_) {
            const bms::Packet& packet = reader_.packet;
            take(answered && packet.command == bms::Command::cell_info && packet.data.length == 4
                     ? bms::get32(packet.data.bytes)
                     : nothing);
        }
    }

    /// The bus has no check. So a reading that has moved counts only if the slave, which still has it, says it twice.
    void take(uint32_t answer) {
        Cell& cell = cells[index_];
        const auto mv = static_cast<uint16_t>(answer >> 16);
        const auto temperature = static_cast<uint16_t>(answer);
        const auto is_near = [](uint16_t first, uint16_t second, uint16_t by) {
            return most(first, second) - least(first, second) <= by;
        };
        const bool steady = is_near(mv, cell.mv, 15) && is_near(temperature, cell.temperature(), 100);
        const bool believed = mv < 6000 && (steady || (attempt_ > 0 && answer == earlier_));
        earlier_ = answer;
        if (believed) {
            cell.mv = mv;
            cell.set_temperature(temperature);
            cell.misses = 0;
        } else if (answer != nothing && ++attempt_ < 3) {
            return;
        } else if (cell.misses < Cell::most_misses) {
            ++cell.misses;
        }
        attempt_ = 0;
        gathered_.add(++index_, cell, believed ? temperature : cell.temperature());
    }

    static constexpr uint32_t nothing = 0xFFFFFFFE;

    bms::PacketReader reader_;
    Survey gathered_;
    uint32_t earlier_ = nothing;
    uint16_t since_cycle_ms_ = 60000;
    Phase phase_ = Phase::asleep;
    uint8_t wait_ms_ = 0;
    uint8_t index_ = 0;
    uint8_t attempt_ = 0;
    bool polling_ = false;
};

}  // namespace bms_master
}  // namespace firmware
