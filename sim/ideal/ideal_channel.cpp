#include "sim/ideal/ideal_channel.hpp"

namespace cellwright::sim {
namespace {

using sim_wire::Trip;

PackSetup with_own_seed(PackSetup pack, uint32_t index) {
    pack.seed += 7919ULL * index;
    return pack;
}

}  // namespace

IdealChannel::IdealChannel(const DeviceSetup& setup, uint32_t index)
    : setup_(setup),
      pack_(with_own_seed(setup.pack, index)),
      random_(~with_own_seed(setup.pack, index).seed),
      bleed_a_(pack_.cells().size()),
      report_{.channel = index, .boot_count = 1, .no_load_v = unknown, .impedance_ohm = unknown} {
    reading_.cell_v.resize(setup.taps ? bleed_a_.size() : 0);
    shown_ = reading_;
}

void IdealChannel::set(const sim_wire::Setpoint& setpoint) {
    if (booting_s_ > 0) return;
    if (setpoint.armed == 0) report_.trip = Trip::none;
    if (setpoint.armed == 0 || report_.trip != Trip::none) {
        switch_off();
        return;
    }
    setpoint_ = setpoint;
    lease_left_s_ = lease_s;
    sequencer_.set(setpoint.command);
    for (size_t cell = 0; cell < reading_.cell_v.size(); ++cell) {
        bleed_a_[cell] = sdk::bleeds(setpoint.command, cell) ? setup_.bleed_a : 0;
    }
    if (crossed_ && bleed_a_[crossed_->first] > 0) bleed_a_[crossed_->second] = setup_.bleed_a;
}

void IdealChannel::switch_off() {
    if (setpoint_.armed == 0) return;
    setpoint_ = {};
    sequencer_.set(sdk::off_command);
    std::ranges::fill(bleed_a_, 0);
    if (is_known(runaway_a_)) runaway_a_ = 0;
}

void IdealChannel::advance(double step_s) {
    booting_s_ -= step_s;
    for (double left_s = step_s; left_s > 1e-9;) {
        if (lease_left_s_ < 1e-9) switch_off();
        const double ran_s = run_stretch(setpoint_.armed != 0 ? std::min(left_s, lease_left_s_) : left_s);
        lease_left_s_ -= ran_s;
        left_s -= ran_s;
    }
}

double IdealChannel::run_stretch(double most_s) {
    constexpr double runaway_c_per_s = 3;
    constexpr double limit_check_s = 0.005;
    const Sequencer::Stretch stretch = sequencer_.present();
    double step_s = std::min(most_s, stretch.left_s);
    const double wanted_a = pack_.conducts() ? regulated_a(stretch.current_a) : 0;
    double current_a = pack_.conducts() ? known_or(forced_a_, wanted_a) : 0;
    if (is_known(runaway_a_) && setpoint_.armed != 0 && pack_.conducts()) {
        step_s = std::min(step_s, limit_check_s);
        runaway_a_ += runaway_c_per_s * setup_.pack.battery.capacity_ah * step_s;
        current_a += std::copysign(runaway_a_, wanted_a);
    }

    pack_.advance(step_s, current_a, bleed_a_);
    report_.totals.add(step_s, pack_.terminal_v(current_a), current_a);
    unreported_s_ += step_s;
    unreported_as_ += current_a * step_s;
    if (stretch.role == Sequencer::Role::pulse) {
        take_reading(current_a);
        has_pulse_reading_ = true;
    }
    if (sequencer_.advance(step_s)) finish_stretch(stretch.role, current_a);

    if (setup_.own_limits && setpoint_.armed != 0) {
        report_.trip = broken_limit(current_a, wanted_a);
        if (report_.trip != Trip::none) switch_off();
    }
    return step_s;
}

double IdealChannel::regulated_a(double wanted_a) const {
    const double sign = sdk::sign_of(setpoint_.command);
    if (!setup_.voltage_regulation || wanted_a * sign <= 0 || sequencer_.measuring()) return wanted_a;
    const double at_bound_a = (setpoint_.command.voltage_v - pack_.terminal_v(0)) / pack_.ohmic_ohm();
    return sign * std::clamp(sign * at_bound_a, 0.0, sign * wanted_a);
}

void IdealChannel::finish_stretch(Sequencer::Role role, double current_a) {
    using Role = Sequencer::Role;
    if (role == Role::none || role == Role::pulse) return;
    const double voltage_v = stuck_cell_ == 0 ? shown_.voltage_v : metered_v(pack_.terminal_v(current_a));
    if (role == Role::no_load) report_.no_load_v = voltage_v;
    if (role == Role::impedance_first) std::tie(first_v_, first_a_) = std::pair(voltage_v, current_a);
    if (role == Role::impedance_second) {
        voltage_steps_v_ += voltage_v - first_v_;
        current_steps_a_ += current_a - first_a_;
    }
}

Trip IdealChannel::broken_limit(double current_a, double wanted_a) const {
    if (std::abs(current_a - wanted_a) > 0.1 * std::abs(wanted_a) + setpoint_.runaway_margin_a) return Trip::runaway;
    if (pack_.probe_c() > setpoint_.max_temperature_c && setup_.probe) return Trip::overheat;
    const size_t cells = bleed_a_.size();
    const double even_v = setup_.taps ? 0 : pack_.terminal_v(current_a) / static_cast<double>(cells);
    for (size_t cell = 0; cell < cells && stuck_cell_ != 0; ++cell) {
        const double cell_v = setup_.taps ? pack_.tap_v(cell, current_a) : even_v;
        const bool too_high = current_a > 0 && cell_v > setpoint_.max_cell_v;
        const bool too_low = current_a < 0 && cell_v < setpoint_.min_cell_v;
        if ((too_high || too_low) && current_a != wanted_a) return Trip::runaway;
        if (too_high) return Trip::overvoltage;
        if (too_low) return Trip::undervoltage;
    }
    return Trip::none;
}

double IdealChannel::noisy(double value, double noise, double resolution) {
    return std::rint((value + noise * normal_(random_)) / resolution) * resolution;
}

void IdealChannel::take_reading(double current_a) {
    reading_.current_a = current_a;
    reading_.voltage_v = pack_.terminal_v(current_a);
    for (size_t cell = 0; cell < reading_.cell_v.size(); ++cell) reading_.cell_v[cell] = pack_.tap_v(cell, current_a);
}

void IdealChannel::age_taps() {
    const double time_s = pack_.time_s();
    if (reading_.current_a != 0) flowed_at_s_ = time_s;
    const bool frozen = reading_.current_a == 0 && time_s - flowed_at_s_ < setup_.frozen_taps_s;
    if (!frozen) past_taps_.emplace_back(time_s, reading_.cell_v);
    while (past_taps_.size() > 1 && past_taps_[1].first <= time_s - setup_.tap_lag_s + 1e-9) past_taps_.pop_front();
    reading_.cell_v = past_taps_.front().second;
}

void IdealChannel::append_report(std::vector<uint8_t>& bytes) {
    if (booting_s_ > 0) return;
    const bool flows = (setpoint_.armed != 0 || is_known(forced_a_)) && pack_.conducts();
    if (!std::exchange(has_pulse_reading_, false) || !flows) take_reading(flows ? pack_.current_a() : 0);
    if (setup_.tap_lag_s > 0 || setup_.frozen_taps_s > 0) age_taps();
    if (stuck_cell_ != 0) shown_.voltage_v = metered_v(reading_.voltage_v);
    for (size_t cell = 0; cell < reading_.cell_v.size() && stuck_cell_ != 0; ++cell) {
        if (static_cast<int>(cell) + 1 != stuck_cell_) shown_.cell_v[cell] = metered_v(reading_.cell_v[cell]);
    }
    const double mean_a = unreported_s_ > 0 ? unreported_as_ / unreported_s_ : 0;
    const double current_error = 1 + 0.0005 * normal_(random_);
    report_.voltage_v = shown_.voltage_v;
    report_.current_a = std::rint(reading_.current_a * current_error * 1e5) / 1e5;
    report_.mean_current_a = std::rint(mean_a * current_error * 1e5) / 1e5;
    report_.temperature_c = setup_.probe ? noisy(pack_.probe_c(), 0.03, 0.0625) : unknown;
    if (pack_.time_s() < setup_.probe_after_s) report_.temperature_c = 0;
    if (current_steps_a_ != 0 && !sequencer_.measuring()) {
        report_.impedance_ohm = std::exchange(voltage_steps_v_, 0) / std::exchange(current_steps_a_, 0);
    }
    sim_wire::append_frame(bytes, sim_wire::Kind::report, report_, shown_.cell_v);
    report_.no_load_v = report_.impedance_ohm = unknown;
    unreported_s_ = unreported_as_ = 0;
}

void IdealChannel::inject(const Fault& fault) {
    if (fault.kind == FaultKind::voltage_stuck) stuck_cell_ = setup_.taps ? fault.cell : 0;
    if (fault.kind == FaultKind::current_runaway) runaway_a_ = 0;
    if (fault.kind == FaultKind::failed_closed) forced_a_ = pack_.current_through_closed_stage_a();
    if (fault.kind == FaultKind::module_reset) {
        switch_off();
        booting_s_ = 0.25;
        report_.trip = Trip::none;
        report_.totals = {};
        ++report_.boot_count;
    }
}

void IdealChannel::repair() {
    stuck_cell_ = -1;
    runaway_a_ = forced_a_ = unknown;
}

}  // namespace cellwright::sim
