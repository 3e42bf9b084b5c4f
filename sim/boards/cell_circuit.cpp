#include "sim/boards/cell_circuit.hpp"

namespace cellwright::sim {
namespace {

namespace cell_design = firmware::single_cell;

constexpr double diode_v = 0.4;
constexpr double shunt_ohm = cell_design::shunt_mohm / 1e3;
constexpr AdcInput::Design cell_voltage_input{cell_design::voltage_mv_a_code / 1e3, 0, cell_design::adc_top};

AdcInput::Design cell_current_input(CellCircuit::Processor processor) {
    const int16_t gain =
        processor == CellCircuit::Processor::tiny ? cell_design::tiny_gain : cell_design::external_gain;
    return {cell_design::current_ua_a_code(gain) / 1e6, 0, cell_design::adc_top};
}

}  // namespace

CellCircuit::CellCircuit(const DeviceSetup& setup, Processor processor)
    : Circuit(setup),
      supply_v(known_or(setup.input_v, 12)),
      reference_gain_(1 + (processor == Processor::tiny ? 0.08 : 0.015) * noise.even()),
      voltage_(cell_voltage_input, reference_gain_, 1.5 * noise.even()),
      capacitor_(voltage_),
      current_(cell_current_input(processor), reference_gain_ * (1 + 0.015 * noise.even()), 2 + noise.even()),
      knob_({1.0 / cell_design::adc_top, 0, cell_design::adc_top}, 1, 0) {
    if (setup.calibrated && processor == Processor::mega) store_calibration({&voltage_, nullptr, &current_, nullptr});
}

void CellCircuit::set_knobs(double voltage_v, double charge_a) {
    // The ends of their travel are dead.
    const auto position = [](double above_least) { return (1e3 * above_least + 40) / 1280; };
    voltage_knob = position(voltage_v - cell_design::least_knob_mv / 1e3);
    current_knob = position(charge_a - cell_design::least_knob_ma / 1e3);
}

void CellCircuit::drive(uint8_t duty, bool relay_closed) {
    if (relay_closed && !closed_)
        widest_closing_v = std::max(widest_closing_v, std::abs(capacitor_v_ - terminals.voltage_v(0)));
    duty_ = duty;
    closed_ = relay_closed;
}

/// The converter's mean current while its coil runs empty in each period, which it does up to about 1 A.
double CellCircuit::gapped_a(double output_v) const {
    constexpr double coil_h = 33e-6;
    constexpr double period_s = 1 / 32e3;
    const double peak_a = std::max(supply_v - output_v, 0.0) * duty_ * (period_s / cell_design::pwm_steps / coil_h);
    return peak_a / 2 * std::min((gapless_v() + diode_v) / (output_v + diode_v), 1.0);
}

/// Otherwise it is a source of this voltage.
double CellCircuit::gapless_v() const {
    return duty_ * (supply_v + diode_v) / cell_design::pwm_steps - diode_v;
}

void CellCircuit::run(double step_s) {
    constexpr double coil_ohm = 0.15;
    constexpr double capacitor_f = 470e-6;
    constexpr double divider_ohm = 9400;
    if (!closed_ || !terminals.pack.conducts()) {
        capacitor_v_ += (gapped_a(capacitor_v_) - capacitor_v_ / divider_ohm) * step_s / capacitor_f;
        capacitor_v_ = std::clamp(capacitor_v_, gapless_v(), supply_v);
        return pass(step_s, 0);
    }
    const double open_v = terminals.voltage_v(0);
    const double load_ohm = terminals.ohm() + shunt_ohm;
    const double driven_a =
        std::max(gapped_a(open_v + current_a * load_ohm), (gapless_v() - open_v) / (coil_ohm + load_ohm));
    pass(step_s, with_runaway(driven_a, true, step_s));
    capacitor_v_ = open_v + current_a * load_ohm;
}

double CellCircuit::terminals_v() const {
    constexpr double bias_v = 0.5;
    if (terminals.pack.conducts()) return terminals.voltage_v(current_a) + current_a * shunt_ohm;
    if (terminals.voltage_v(0) < 0) return 0;
    return closed_ ? capacitor_v_ : bias_v;
}

int16_t CellCircuit::adc(Input input) {
    switch (input) {
        case Input::terminals:
            return voltage_.convert(terminals_v(), noise);
        case Input::capacitor:
            return capacitor_.convert(capacitor_v_, noise);
        case Input::current:
            return current_.convert(current_a, noise);
        default:
            return knob_.convert(input == Input::voltage_knob ? voltage_knob : current_knob, noise);
    }
}

}  // namespace cellwright::sim
