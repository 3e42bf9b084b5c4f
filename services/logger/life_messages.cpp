#include "services/logger/life_messages.hpp"

#include "proto/client/client.hpp"

namespace cellwright::logger {
namespace {

using client::set_known;

void fill_range(v1::Range& message, const Estimate& estimate) {
    message.set_low(estimate.low);
    message.set_high(estimate.high);
}

/// The reading next to a test that can be compared with the battery's present one, or null.
const ResistanceReading* like_resistance_near(const CapacityTest& test, const Life& life) {
    // A test's own pulses are up to this many steps from its discharge.
    constexpr size_t most_steps = 3;
    const size_t first_step = test.step - std::min(test.step, most_steps);
    for (auto near = std::ranges::lower_bound(life.resistances, first_step, {}, &ResistanceReading::step);
         life.resistance && near != life.resistances.end() && near->step <= test.step + most_steps; ++near) {
        if (near->run == test.run && near->is_like(*life.resistance)) return &*near;
    }
    return nullptr;
}

}  // namespace

v1::CapacityTest message_of(const CapacityTest& test, const Life& life) {
    v1::CapacityTest message;
    message.set_run(test.run->run);
    message.set_unix_time_s(test.unix_s);
    message.set_cycle(test.cycle);
    message.set_discharge_ah(test.capacity_ah);
    message.set_discharge_wh(test.discharge_wh);
    message.set_current_a(test.current_a);
    message.set_capacity_ah(test.capacity_ah);
    message.set_rested(!test.cell_left.empty());
    message.set_end_cell_v(test.end_cell_v);
    message.set_gap_s(test.gap_s);
    set_known(message, &v1::CapacityTest::set_temperature_c, test.temperature_c);
    set_known(message, &v1::CapacityTest::set_coulombic_efficiency, test.coulombic_efficiency);
    set_known(message, &v1::CapacityTest::set_energy_efficiency, test.energy_efficiency);
    if (const ResistanceReading* reading = like_resistance_near(test, life)) message.set_resistance_ohm(reading->ohm);
    return message;
}

v1::Resistance message_of(const ResistanceReading& reading) {
    v1::Resistance message;
    message.set_run(reading.run->run);
    message.set_unix_time_s(reading.unix_s);
    message.set_cycle(reading.cycle);
    message.set_resistance_ohm(reading.ohm);
    message.set_includes_leads(reading.includes_leads);
    message.set_conditions(conditions_of(reading));
    set_known(message, &v1::Resistance::set_pulse_s, reading.pulse_s);
    set_known(message, &v1::Resistance::set_soc, reading.level);
    set_known(message, &v1::Resistance::set_temperature_c, reading.temperature_c);
    return message;
}

v1::Life summary_of(const Life& life) {
    v1::Life message;
    message.set_cycles(life.cycles);
    client::fill(*message.mutable_totals(), life.totals);
    set_known(message, &v1::Life::set_capacity_ah, life.capacity_ah.best);
    if (is_known(life.capacity_ah.low)) fill_range(*message.mutable_capacity_range_ah(), life.capacity_ah);
    message.set_capacity_note(life.capacity_note);
    set_known(message, &v1::Life::set_health, life.health);
    if (life.resistance) {
        message.set_resistance_ohm(life.resistance->ohm);
        *message.mutable_resistance() = message_of(*life.resistance);
    }
    message.set_resistance_note(life.resistance_note);
    set_known(message, &v1::Life::set_coulombic_efficiency, life.coulombic_efficiency);
    set_known(message, &v1::Life::set_energy_efficiency, life.energy_efficiency);
    const Estimate& leak = life.self_discharge.per_month;
    set_known(message, &v1::Life::set_self_discharge_per_month, leak.best);
    if (is_known(leak.best)) fill_range(*message.mutable_self_discharge_range(), leak);
    message.set_leaks(!life.self_discharge.warning.empty());
    message.set_self_discharge_note(life.self_discharge.note);
    set_known(message, &v1::Life::set_peukert_exponent, life.peukert_exponent);
    for (const Life::Cell& cell : life.cells) {
        v1::CellHealth& health = *message.add_cells();
        set_known(health, &v1::CellHealth::set_capacity_ah, cell.capacity_ah);
        set_known(health, &v1::CellHealth::set_resistance_ohm, cell.resistance_ohm);
        set_known(health, &v1::CellHealth::set_imbalance_v, cell.imbalance_v);
    }
    message.set_weakest_cell(life.weakest_cell);
    message.mutable_warnings()->Add(life.warnings.begin(), life.warnings.end());
    message.set_end_of_life_note(life.forecast_note);
    if (life.forecast) {
        message.mutable_end_of_life()->set_likely_cycle(life.forecast->likely);
        message.mutable_end_of_life()->set_earliest_cycle(life.forecast->earliest);
        message.mutable_end_of_life()->set_latest_cycle(life.forecast->latest);
    }
    return message;
}

void add_trends(v1::Life& message, const Life& life) {
    for (const CapacityTest& test : life.tests) *message.add_tests() = message_of(test, life);
    for (const ResistanceReading& reading : life.resistances) {
        if (life.resistance && reading.is_like(*life.resistance)) *message.add_resistances() = message_of(reading);
    }
}

}  // namespace cellwright::logger
