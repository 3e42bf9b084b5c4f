#include "sim/ideal/sequencer.hpp"

#include <tuple>

namespace cellwright::sim {

void Sequencer::set(const cw_command& command) {
    const auto times = [](const cw_command& of) { return std::tie(of.pulse_s, of.gap_s, of.reverse_s, of.rest_s); };
    if (times(command) != times(command_)) {
        part_ = 0;
        part_done_s_ = 0;
    }
    const bool asked_anew = command.measurement_id != command_.measurement_id;
    command_ = command;
    if (asked_anew || command.measurement == CW_MEASURE_NOTHING) measurement_.clear();
    if (asked_anew) begin_measurement();
}

void Sequencer::begin_measurement() {
    if (command_.measurement == CW_MEASURE_NO_LOAD) {
        measurement_ = {{command_.first_s, 0, Role::no_load}, {command_.recovery_s}};
    }
    for (uint32_t pass = 0; command_.measurement == CW_MEASURE_IMPEDANCE && pass < command_.repetitions; ++pass) {
        measurement_.push_back({command_.first_s, 0, Role::impedance_first});
        measurement_.push_back({command_.second_s, 0, Role::impedance_second});
        measurement_.push_back({command_.recovery_s});
    }
}

Sequencer::Stretch Sequencer::waveform_part(size_t part) const {
    const double sign = sdk::sign_of(command_);
    if (part == 0) return {command_.pulse_s, sign * command_.current_a, Role::pulse};
    if (part == 1) return {command_.gap_s};
    if (part == 2) return {command_.reverse_s, -sign * command_.reverse_current_a};
    return {command_.rest_s, 0, Role::no_load};
}

Sequencer::Stretch Sequencer::present() const {
    if (measuring()) {
        Stretch stretch = measurement_.front();
        if (stretch.role == Role::impedance_first) stretch.current_a = command_.first_a;
        if (stretch.role == Role::impedance_second) stretch.current_a = command_.second_a;
        return stretch;
    }
    if (command_.pulse_s <= 0) return {infinite, sdk::sign_of(command_) * command_.current_a};
    Stretch stretch = waveform_part(part_);
    stretch.left_s -= part_done_s_;
    return stretch;
}

bool Sequencer::advance(double step_s) {
    const bool ends = step_s >= present().left_s - 1e-7;
    if (measuring()) {
        measurement_.front().left_s -= step_s;
        if (ends) measurement_.pop_front();
        return ends;
    }
    part_done_s_ += step_s;
    if (!ends) return false;
    part_done_s_ = 0;
    do {
        part_ = (part_ + 1) % 4;
    } while (waveform_part(part_).left_s <= 0);
    return true;
}

}  // namespace cellwright::sim
