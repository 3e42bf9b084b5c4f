#pragma once

#include "firmware/common/token_watch.hpp"
#include "firmware/logic/controller/controls.hpp"

namespace firmware {
namespace controller {

constexpr uint32_t baud = 500000;
/// A marker, and then a byte for each place in the ring, the farthest first.
constexpr uint8_t ring_bytes = wire::most_modules + 1;

/// The pack charger's controller board. It passes frames between the host and a ring of modules, and makes up none
/// for them: if the host stops, their leases run out.
template <typename Board>
class Controller {
public:
    static constexpr uint16_t tick_us = 1000;

    explicit Controller(Board& board) : board_(board), controls_(board) {}

    void boot() { identity_ = board_.fresh_identity() | 1; }

    void tick() {
        board_.link.receive(
            1, [this](const wire::Frame& frame) { board_.link.refuse(frame.instruction, this->handle(frame)); });
        turn_ring();
        for (uint8_t position = 0; position < modules_; ++position) pass_up(position);
        controls_.step();
        probe_.step(board_, 1);
        if (ticker_.next_class() == 6) tokens_.update(probe_, board_.link);
        // As a probe, it is reported about once a second.
        if (ticker_.count() % 1024 == 0) tokens_.repeat();
    }

    void note_overrun(uint8_t /*late_ticks*/) {
        ++overruns_;
        if ((overruns_ & (overruns_ - 1)) == 0)
            FIRMWARE_LOG(board_.link, warning, 0x101, "Ticks that began late so far: {}.", overruns_);
    }

private:
    wire::Cause handle(wire::Frame frame) {
        wire::Beep beep{};
        switch (frame.instruction) {
            case wire::Instruction::relay:
                return pass_down(frame);
            case wire::Instruction::identify:
                introduce();
                return wire::Cause::none;
            case wire::Instruction::ping:
                board_.link.send({wire::Instruction::pong, frame.length, frame.payload});
                return wire::Cause::none;
            case wire::Instruction::beep:
                if (!frame.take(beep)) return wire::Cause::bad_length;
                controls_.beep(beep.duration_ms);
                board_.link.send(wire::frame_of(wire::Done{frame.instruction}));
                return wire::Cause::none;
            default:
                return wire::Cause::unknown_instruction;
        }
    }

    void introduce() {
        wire::Identity about{};
        about.version = wire::version;
        about.kind = wire::Kind::controller;
        about.identity = identity_;
        board_.link.send(wire::frame_of(about));
        board_.link.send(wire::frame_of(wire::Chain{modules_}));
        if (!introduced_ && board_.reset_by_watchdog())
            FIRMWARE_LOG(board_.link, error, 0x102, "Its watchdog had to reset it.", 0);
        introduced_ = true;
    }

    wire::Cause pass_down(wire::Frame frame) {
        wire::Relay relay{};
        if (!frame.take(relay)) return wire::Cause::bad_length;
        if (relay.position >= modules_) return wire::Cause::bad_value;
        return links_[relay.position].send({relay.inner, frame.length, frame.payload}) ? wire::Cause::none
                                                                                       : wire::Cause::busy;
    }

    void pass_up(uint8_t position) {
        // All modules report at about the same time, so their bytes wait here until the host's line has room.
        if (board_.link.out.room() < wire::most_frame_bytes) return;
        links_[position].receive(1, [this, position](const wire::Frame& frame) {
            if (frame.length + sizeof(wire::Relay) > wire::most_payload_bytes) return;
            const wire::Relay relay{position, frame.instruction};
            board_.link.send(wire::frame_of(relay, wire::Instruction::relay), frame.payload, frame.length);
        });
    }

    /// Each module is a shift register of one byte. Theirs come out first, and then the marker, which so counts them.
    void turn_ring() {
        constexpr uint8_t marker = 0xA5;
        uint8_t bytes[ring_bytes] = {marker};
        for (uint8_t position = 0; position < modules_; ++position)
            bytes[ring_bytes - 1 - position] = links_[position].out.pop();
        board_.exchange_ring(bytes);

        uint8_t last = ring_bytes - 1;
        while (last > 0 && bytes[last] == 0) --last;
        note_count(bytes[last] == marker ? last : 0);
        if (bytes[modules_] != marker) return;
        for (uint8_t position = 0; position < modules_; ++position)
            links_[position].in.push(bytes[modules_ - 1 - position]);
    }

    void note_count(uint8_t count) {
        const bool steady = steady_.reaches(count == last_count_, 64);
        last_count_ = count;
        if (!steady || count == modules_) return;
        modules_ = count;
        // A setpoint that waited here for a module to return would be stale.
        for (Link& link : links_) link.out.clear();
        board_.link.send(wire::frame_of(wire::Chain{modules_}));
        FIRMWARE_LOG(board_.link, info, 0x103, "Modules in its ring: {}.", modules_);
    }

    Board& board_;
    Controls<Board> controls_;
    Link links_[wire::most_modules];
    Ds18b20 probe_;
    TokenWatch tokens_;
    Ticker ticker_;
    Streak steady_;
    uint32_t identity_ = 0;
    uint16_t overruns_ = 0;
    uint8_t modules_ = 0;
    uint8_t last_count_ = 0;
    bool introduced_ = false;
};

}  // namespace controller
}  // namespace firmware
