#include "sim/bms/circuits.hpp"

#include "plugins/lib/bms/configuration.hpp"

namespace cellwright::sim {
namespace {

template <typename Record>
void program(Eeprom& eeprom, const Record& record) {
    firmware::Store<Record> store;
    store.record = record;
    for (store.save(); store.saving(); eeprom.let_eeprom_work(1)) store.step(eeprom);
}

}  // namespace

SlaveCircuit::SlaveCircuit(const DeviceSetup& setup, Workbench& bench, size_t cell)
    : bench_(bench),
      cell_(cell),
      noise_(setup.pack.seed + 101 * cell),
      codes_a_volt_(1024 / 4.95 * (1 + 0.08 * noise_.even())) {
    firmware::bms_slave::Record record{.bus_address = static_cast<uint8_t>(cell + 1)};
    bms::Payload points;
    for (const uint16_t mv : {2500, 4000})
        points.put16(static_cast<uint16_t>(std::lround(0.016 * mv * codes_a_volt_))).put16(mv);
    if (setup.calibrated) std::ranges::copy(points.bytes, record.calibration);
    if (setup.calibrated || cell + 1 < bench.pack.cells().size()) program(*this, record);
}

void SlaveCircuit::set_dividers(bool on) {
    if (!on) return;
    const Pack& pack = bench_.pack;
    const double kelvin = pack.cells()[cell_].temperature_c() + 273.15;
    const double thermistor_kohm = 10 * std::exp(3950 * (1 / kelvin - 1 / 298.15));
    codes_[0] = kelvin + 2;
    if (!stuck) codes_[1] = pack.tap_v(cell_, pack.current_a()) * codes_a_volt_;
    codes_[2] = pack.probe_is_open() && cell_ == 0 ? 1024 : 1024 * thermistor_kohm / (thermistor_kohm + 22);
}

uint16_t SlaveCircuit::adc(Input input) {
    const double code = codes_.at(static_cast<size_t>(input)) + (stuck ? 0 : 0.65 * noise_.normal());
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): it is never negative here, and lround is slow.
    return static_cast<uint16_t>(std::clamp(code, 0.0, 1023.0) + 0.5);
}

MasterCircuit::MasterCircuit(const DeviceSetup& setup, Workbench& bench)
    : bench_(bench),
      noise_(~setup.pack.seed),
      range_a_(std::max(50.0, 1.5 * setup.pack.battery.envelope.max_discharge_a)),
      precharge_ohm_(std::min(47.0, bms_port::most_precharge_ohm(setup.pack.battery, range_a_))),
      has_heater_(setup.heater) {
    offset_a = range_a_ * 0.0004 * noise_.even();
    attach(firmware::Mcp3425::address, converter);
    bench.isolated = true;
    firmware::bms_master::Config config;
    std::ranges::copy(bms_port::usual_configuration(setup.pack.battery, range_a_, precharge_ohm_).bytes, config.bytes);
    if (setup.calibrated) program(*this, config);
}

void MasterCircuit::set_outputs(uint16_t bits) {
    const bool precharged = has(bms::battery_precharge);
    outputs_ = bits;
    if (has(bms::battery_precharge) && !precharged) precharge_a_ = std::abs(bench_.pack.terminal_v(0)) / precharge_ohm_;
    if (!has(bms::battery_precharge)) precharge_a_ = 0;
    const bool opens = !has(bms::battery_minus) || !has(bms::battery_plus);
    if (opens && !bench_.isolated) opened_at_a = std::max(opened_at_a, std::abs(bench_.pack.current_a()));
    bench_.isolated = opens;
}

void MasterCircuit::run(double step_s) {
    // Of the precharge resistor, and 1,000 microfarads in the load.
    constexpr double time_constant_s = 0.047;
    constexpr double heating_k_per_s = 0.05;
    let_eeprom_work(step_s);
    if (!output_shorted) precharge_a_ = precharge_a_ > 1e-6 ? precharge_a_ * (1 - step_s / time_constant_s) : 0;
    const double out_a = precharge_a_ - (bench_.isolated ? 0 : bench_.pack.current_a());
    converter.run(step_s, (out_a + offset_a) / range_a_ + 1e-4 * noise_.normal());
    heated_s_ += has_heater_ && has(bms::heating) ? step_s : 0;
    if (heated_s_ < 1) return;
    for (size_t index = 0; index < bench_.pack.cells().size(); ++index) {
        Cell& cell = bench_.pack.cell(index);
        cell.set_temperature(cell.temperature_c() + heating_k_per_s * heated_s_);
    }
    heated_s_ = 0;
}

}  // namespace cellwright::sim
