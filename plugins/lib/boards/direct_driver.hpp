#pragma once

#include "plugins/lib/boards/output.hpp"

namespace cellwright::boards {

/// The driver of a board with one output and a serial port of its own.
class DirectDriver : public sdk::Driver {
public:
    static constexpr uint32_t baud = 57600;

    DirectDriver(wire::Kind kind, const sdk::Settings& settings, sdk::DriverHost host)
        : binding_(kind, settings), output_(host, 0) {}

    void connect(double time_s) override {
        frames_ = {};
        binding_.connect(time_s);
        output_.lose();
    }

    void poll(double time_s, std::span<const uint8_t> bytes) override {
        constexpr double identify_every_s = 0.25;
        frames_.feed(time_s, bytes, [&](const wire::Frame& frame) {
            if (frame.instruction == wire::Instruction::identity) return output_.introduce(binding_.check(frame));
            if (!output_.reachable()) return;
            binding_.note_answer();
            output_.hear(time_s, frame);
        });
        binding_.watch(time_s);
        output_.poll(time_s);
        if (output_.reachable() || time_s - identified_s_ < identify_every_s) return;
        identified_s_ = time_s;
        output_.peer.identify();
    }

    void command(double time_s, uint32_t /*channel*/, const cw_command& command, const cw_battery* battery) override {
        output_.command(time_s, command, battery);
    }

    void act(const sdk::Asked& asked) override { output_.act(asked); }

protected:
    Output& output() { return output_; }

private:
    Binding binding_;
    Output output_;
    FrameSource frames_;
    double identified_s_ = -infinite;
};

}  // namespace cellwright::boards
