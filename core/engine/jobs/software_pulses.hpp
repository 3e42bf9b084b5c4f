#pragma once

#include "cellwright/abi.hpp"

namespace cellwright::engine {

/// A channel as an algorithm sees it: with voltage regulation and pulses if the device is fast enough for the core
/// to supply them.
inline cw_channel with_host_support(cw_channel channel) {
    constexpr double slowest_period_s = 1;
    if (sdk::can(channel, CW_CAN_REGULATE_CHARGE)) channel.capabilities |= CW_CAN_REGULATE_VOLTAGE;
    if (channel.period_s > slowest_period_s) return channel;
    channel.capabilities |= CW_CAN_REGULATE_VOLTAGE;
    if (sdk::can(channel, CW_CAN_PULSE) || channel.settle_s > channel.period_s || sdk::switches_slowly(channel))
        return channel;
    channel.min_pulse_s = channel.period_s;
    channel.capabilities |= CW_CAN_PULSE;
    return channel;
}

/// Plays a waveform in whole periods, for a device that cannot time one.
class SoftwarePulses {
public:
    /// Gives the plain command for this period.
    cw_command flatten(cw_command command, double period_s) {
        const auto periods = [period_s](double part_s) { return std::llround(std::min(part_s / period_s, 1e15)); };
        const auto pulse_end = std::max(periods(command.pulse_s), 1LL);
        const auto gap_end = pulse_end + periods(command.gap_s);
        const auto reverse_end = gap_end + periods(command.reverse_s);
        const auto rest_end = reverse_end + periods(command.rest_s);
        position_ = command.pulse_s > 0 ? (position_ + 1) % rest_end : -1;
        rest_ends_ = position_ >= reverse_end && position_ + 1 == rest_end;

        if (position_ >= gap_end && position_ < reverse_end) {
            command.direction = command.direction == CW_CHARGE ? CW_DISCHARGE : CW_CHARGE;
            command.current_a = command.reverse_current_a;
            command.voltage_v = 0;
        } else if (position_ >= pulse_end) {
            command.direction = CW_OFF;
        }
        command.pulse_s = 0;
        return command;
    }

    /// The next sample is a no-load reading.
    [[nodiscard]] bool rest_ends() const { return rest_ends_; }

private:
    long long position_ = -1;
    bool rest_ends_ = false;
};

}  // namespace cellwright::engine
