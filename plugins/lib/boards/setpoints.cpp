#include "plugins/lib/boards/setpoints.hpp"

namespace cellwright::boards {
namespace {

// With the longest wait in the controller's queue, the output is still off within a second.
constexpr uint16_t lease_ms = 700;

/// The nearest that the member can hold.
template <typename Member>
Member fitted(double value) {
    using Limits = std::numeric_limits<Member>;
    return static_cast<Member>(std::clamp<double>(std::round(value), Limits::min(), Limits::max()));
}

template <typename Section>
void append(std::vector<uint8_t>& payload, const Section& section) {
    const auto* bytes = reinterpret_cast<const uint8_t*>(&section);
    payload.insert(payload.end(), bytes, bytes + sizeof section);
}

wire::MoreBleeders more_bleeders_of(const cw_command& command) {
    wire::MoreBleeders more{};
    std::memcpy(&more, &command.bleed[sizeof(wire::Setpoint::bleed)], sizeof more);
    return more;
}

wire::Setpoint setpoint_of(const cw_command& command, const cw_battery& battery, const wire::Identity& about) {
    constexpr std::array modes{wire::Mode::rest, wire::Mode::charge, wire::Mode::discharge};
    const bool pulsed = command.pulse_s > 0;
    const bool measuring = command.measurement != CW_MEASURE_NOTHING;
    double bound_mv = 1e3 * command.voltage_v;
    if (command.direction != CW_DISCHARGE) bound_mv = std::min<double>(bound_mv, about.max_voltage_mv);
    return {
        .identity = about.identity,
        .mode = modes.at(command.direction),
        .sections = static_cast<uint8_t>((pulsed ? wire::with_waveform : 0) | (measuring ? wire::with_measurement : 0) |
                                         (more_bleeders_of(command).bleed != 0 ? wire::with_more_bleeders : 0)),
        .lease_ms = lease_ms,
        .current_ua = fitted<int32_t>(1e6 * command.current_a),
        .bound_mv = fitted<uint32_t>(bound_mv),
        .bleed = static_cast<uint16_t>(command.bleed[0] | command.bleed[1] << 8U),
        .series = fitted<uint8_t>(battery.series),
        .max_temperature_c = fitted<int8_t>(battery.max_temperature_c),
        .min_cell_mv = fitted<uint16_t>(1e3 * battery.min_cell_v),
        .max_cell_mv = fitted<uint16_t>(1e3 * battery.max_cell_v),
        .max_charge_ma = fitted<uint16_t>(1e3 * battery.max_charge_a),
        .runaway_margin_ma = fitted<uint16_t>(1e3 * 0.05 * battery.capacity_ah)};
}

uint32_t milliseconds(double span_s) {
    return fitted<uint32_t>(1e3 * span_s);
}

wire::Waveform waveform_of(const cw_command& command) {
    return {milliseconds(command.pulse_s), milliseconds(command.gap_s), milliseconds(command.reverse_s),
            milliseconds(command.rest_s), fitted<int32_t>(1e6 * command.reverse_current_a)};
}

wire::Measurement measurement_of(const cw_command& command, uint8_t number) {
    return {static_cast<wire::Measure>(command.measurement),
            number,
            fitted<uint16_t>(command.repetitions),
            milliseconds(command.first_s),
            milliseconds(command.second_s),
            milliseconds(command.recovery_s),
            fitted<int32_t>(1e6 * command.first_a),
            fitted<int32_t>(1e6 * command.second_a)};
}

}  // namespace

cw_channel channel_of(const wire::Identity& about) {
    static_assert(static_cast<uint32_t>(wire::can::expire) == CW_CAN_EXPIRE, "The bits are the same.");
    return {.size = sizeof(cw_channel),
            .capabilities = about.capabilities & (2U * CW_CAN_EXPIRE - 1),
            .max_cells = about.max_cells,
            .period_s = wire::report_period_ms / 1e3,
            .max_voltage_v = about.max_voltage_mv / 1e3,
            .max_charge_a = about.max_charge_ma / 1e3,
            .max_discharge_a = about.max_discharge_ma / 1e3,
            .max_discharge_w = static_cast<double>(about.max_discharge_w),
            .bleed_a = about.bleed_ma / 1e3,
            .min_pulse_s = about.min_pulse_ms / 1e3,
            .voltage_resolution_v = about.resolution_uv / 1e6,
            .voltage_noise_v = about.noise_uv / 1e6,
            .current_error_a = about.current_error_ma / 1e3,
            .settle_s = about.settle_ms / 1e3};
}

void Setpoints::send(double time_s, const cw_command& command, const cw_battery* battery, const wire::Identity& about,
                     const Peer& peer) {
    constexpr double renewal_s = 0.08;
    constexpr double bus_s_a_byte = 0.00125;  // A fifth of the bus stays free for other frames.
    if (std::exchange(measurement_id_, command.measurement_id) != command.measurement_id)
        measurement_number_ = static_cast<uint8_t>(measurement_number_ % 255 + 1);
    const wire::Setpoint setpoint =
        battery != nullptr ? setpoint_of(command, *battery, about) : wire::Setpoint{about.identity};
    payload_.clear();
    append(payload_, setpoint);
    if ((setpoint.sections & wire::with_waveform) != 0) append(payload_, waveform_of(command));
    if ((setpoint.sections & wire::with_measurement) != 0)
        append(payload_, measurement_of(command, measurement_number_));
    if ((setpoint.sections & wire::with_more_bleeders) != 0) append(payload_, more_bleeders_of(command));

    const bool energised = setpoint.mode > wire::Mode::rest || setpoint.bleed != 0 || setpoint.sections != 0;
    const double spacing_s = std::max(bus_s_a_byte * static_cast<double>(wire::header_bytes + sent_.size()), 0.045);
    const bool due = time_s - sent_s_ >= (payload_ == sent_ ? renewal_s : std::min(spacing_s, renewal_s));
    if (!due && (energised || !sent_energised_)) return;
    peer.send({wire::Instruction::setpoint, static_cast<uint8_t>(payload_.size()), payload_.data()});
    sent_.swap(payload_);
    sent_s_ = time_s;
    sent_energised_ = energised;
}

}  // namespace cellwright::boards
