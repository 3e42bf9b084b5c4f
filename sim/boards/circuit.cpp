#include "sim/boards/circuit.hpp"

#include "firmware/common/endpoint.hpp"

namespace cellwright::sim {

Circuit::Circuit(const DeviceSetup& setup)
    : terminals(setup.pack),
      noise(setup.pack.seed),
      probe(noise.next()),
      capacity_ah_(setup.pack.battery.capacity_ah),
      has_probe_(setup.probe) {
    settle();
}

void Circuit::settle() {
    terminals.settle();
    probe.present = has_probe();
}

void Circuit::skip(double span_s) {
    terminals.settle();
    pass(span_s, 0);
    terminals.settle();
}

AdcInput Circuit::imperfect(const AdcInput::Design& design, double gain_error) {
    const double gain = 1 + gain_error * noise.even();
    // Above zero, so that an input that has no room below can still show a small value.
    return {design, gain, 3 + 1.5 * noise.even()};
}

void Circuit::store_calibration(const std::array<const AdcInput*, wire::quantity_count>& inputs) {
    firmware::Store<firmware::BoardRecord> store;
    store.record.identity = fresh_identity() | 1U;
    for (size_t index = 0; index < inputs.size(); ++index) {
        const AdcInput* input = inputs.at(index);
        store.record.calibration.lines[index] = input != nullptr ? input->correction() : wire::Line{wire::unit_gain, 0};
        if (input != nullptr) store.record.calibration.measured |= 1U << index;
    }
    for (store.save(); store.saving(); let_eeprom_work(1)) store.step(*this);
}

}  // namespace cellwright::sim
