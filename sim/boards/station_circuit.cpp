#include "sim/boards/station_circuit.hpp"

namespace cellwright::sim {
namespace {

namespace station = firmware::storage_station;

}  // namespace

StationCircuit::StationCircuit(const DeviceSetup& setup)
    : Circuit(setup),
      voltage_(imperfect({station::voltage_uv_a_code / 1e6, 0, station::adc_top}, 0.03)),
      current_(imperfect({station::current_ua_a_code / 1e6, 0, station::adc_top}, 0.03)),
      constant_a_(station::constant_ma / 1e3 * (1 + 0.02 * noise.even())) {
    attach(LcdBackpack::address, lcd);
    attach(Ds3231::address, clock);
    if (setup.calibrated) store_calibration({&voltage_, nullptr, &current_, nullptr});
}

double StationCircuit::source_v() const {
    constexpr double constant_reach_v = 4.85;
    if (stage_ == Stage::off) return 0;
    return stage_ == Stage::constant ? constant_reach_v : station::gentle_source_mv / 1e3;
}

void StationCircuit::run(double step_s) {
    constexpr double constant_shunt_ohm = 4.7;
    const bool on = stage_ != Stage::off && terminals.pack.conducts();
    const double path_ohm = terminals.ohm() + (stage_ == Stage::constant ? constant_shunt_ohm : station::gentle_ohm);
    const double driven_a = std::clamp((source_v() - terminals.voltage_v(0)) / path_ohm, 0.0, constant_a_);
    pass(step_s, with_runaway(on ? driven_a : 0, on, step_s));
    clock.run(step_s);
}

void StationCircuit::skip(double span_s) {
    Circuit::skip(span_s);
    clock.run(span_s);
}

int16_t StationCircuit::adc(Input input) {
    if (input == Input::current) return current_.convert(current_a, noise);
    const bool open = !terminals.pack.conducts() && terminals.voltage_v(0) == 0;
    return voltage_.convert(open ? source_v() : terminals.voltage_v(current_a), noise);
}

}  // namespace cellwright::sim
