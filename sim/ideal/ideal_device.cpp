#include "sim/ideal/ideal_device.hpp"

namespace cellwright::sim {
namespace {

cw_channel describe_ideal_channel(const DeviceSetup& setup, double period_s) {
    uint32_t capabilities = CW_CAN_CHARGE | CW_CAN_EXPIRE;
    if (setup.discharge) capabilities |= CW_CAN_DISCHARGE;
    if (setup.taps) capabilities |= CW_CAN_READ_CELLS | CW_CAN_BLEED;
    if (setup.probe) capabilities |= CW_CAN_READ_TEMPERATURE;
    if (setup.voltage_regulation) capabilities |= CW_CAN_REGULATE_VOLTAGE;
    if (setup.pulse_timing) capabilities |= CW_CAN_PULSE | CW_CAN_MEASURE_NO_LOAD | CW_CAN_MEASURE_IMPEDANCE;
    return {.size = sizeof(cw_channel),
            .capabilities = capabilities,
            .max_cells = setup.taps ? CW_MAX_CELLS : 0U,
            .period_s = period_s,
            .max_voltage_v = 1000,
            .max_charge_a = 200,
            .max_discharge_a = 200,
            .max_discharge_w = 200 * 1000,
            .bleed_a = setup.taps ? setup.bleed_a : 0,
            .min_pulse_s = 0.001,
            .voltage_resolution_v = IdealChannel::resolution_v,
            .voltage_noise_v = setup.noise_v,
            .current_error_a = 0.0001,
            .settle_s = std::max(setup.tap_lag_s, setup.frozen_taps_s)};
}

}  // namespace

IdealDevice::IdealDevice(const DeviceSetup& setup, double period_s)
    : VirtualDevice(setup.pack.seed),
      identity_{static_cast<uint64_t>(setup.channels), describe_ideal_channel(setup, period_s)} {
    channels_.reserve(identity_.channel_count);
    for (uint32_t index = 0; index < identity_.channel_count; ++index) channels_.emplace_back(setup, index);
}

void IdealDevice::advance_to(double time_s, std::vector<uint8_t>& sent) {
    if (std::exchange(asked_to_identify_, false)) append_frame(sent, sim_wire::Kind::identity, identity_);
    const double step_s = time_s - std::exchange(time_s_, time_s);
    for (IdealChannel& channel : channels_) {
        channel.advance(step_s);
        channel.append_report(sent);
    }
}

void IdealDevice::receive(std::span<const uint8_t> bytes) {
    using namespace sim_wire;
    reader_.feed(bytes, [this](Kind kind, std::span<const uint8_t> payload) {
        asked_to_identify_ = asked_to_identify_ || kind == Kind::identify;
        if (kind != Kind::setpoint || payload.size() != sizeof(Setpoint)) return;
        const auto setpoint = read_as<Setpoint>(payload);
        if (setpoint.channel < channels_.size()) channels_[setpoint.channel].set(setpoint);
    });
}

}  // namespace cellwright::sim
