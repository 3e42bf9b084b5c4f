#include "plugins/lib/bms/configuration.hpp"

#include <algorithm>

#include "battery/numeric.hpp"
#include "battery/quantity.hpp"
#include "battery/refusal.hpp"

namespace cellwright::bms_port {
namespace {

using enum bms::Id;
using enum Field::Kind;

constexpr Field heat(const char* section, const char* key, bms::Id block, uint8_t offset) {
    return {section, key, block, offset, 2, 0.01, plain, bms::zero_celsius};
}

// clang-format off
constexpr auto field_table = std::to_array<Field>({
    {"pack", "manufacturer", pack_info, 0, 2},
    {"pack", "model", pack_info, 2, 2},
    {"pack", "serial", pack_info, 4, 4},
    {"pack", "series", pack_config, 0, 1},
    {"pack", "parallel", pack_config, 1, 1},
    {"pack", "cell_capacity_ah", pack_config, 2, 4, 0.001},
    {"pack", "cycle_s", extra_config, 0, 2, 0.001},
    {"contactors", "precharge_s", connection_config, 0, 2, 0.001},
    {"contactors", "precharge_timeout_s", extra_config, 2, 2, 0.001},
    {"contactors", "precharged_a", connection_config, 2, 2, 0.016, with_sign},
    {"contactors", "zero_a", connection_config, 4, 2, 0.016, with_sign},
    {"contactors", "openings_warning", pack_limits, 4, 2},
    {"contactors", "openings_shutdown", pack_limits, 6, 2},
    {"voltage", "low_warning_v", voltage_limits, 0, 2, 0.001},
    {"voltage", "low_shutdown_v", voltage_limits, 2, 2, 0.001},
    {"voltage", "high_warning_v", voltage_limits, 4, 2, 0.001},
    {"voltage", "high_shutdown_v", voltage_limits, 6, 2, 0.001},
    {"voltage", "difference_warning_v", difference_limits, 0, 2, 0.001},
    {"voltage", "difference_shutdown_v", difference_limits, 2, 2, 0.001},
    heat("temperature", "low_warning_c", temperature_limits, 0),
    heat("temperature", "low_shutdown_c", temperature_limits, 2),
    heat("temperature", "high_warning_c", temperature_limits, 4),
    heat("temperature", "high_shutdown_c", temperature_limits, 6),
    {"temperature", "difference_warning_k", difference_limits, 4, 2, 0.01},
    {"temperature", "difference_shutdown_k", difference_limits, 6, 2, 0.01},
    heat("temperature", "coldest_charge_c", extra_config, 4),
    heat("temperature", "hottest_charge_c", hottest_charge, 0),
    heat("temperature", "cooling_start_c", thermal_config, 0),
    heat("temperature", "cooling_stop_c", thermal_config, 2),
    heat("temperature", "heating_start_c", thermal_config, 4),
    heat("temperature", "heating_stop_c", thermal_config, 6),
    {"current", "charge_warning_a", charge_limits, 0, 4, -0.001, with_sign},
    {"current", "charge_shutdown_a", charge_limits, 4, 4, -0.001, with_sign},
    {"current", "discharge_warning_a", discharge_limits, 0, 4, 0.001, with_sign},
    {"current", "discharge_shutdown_a", discharge_limits, 4, 4, 0.001, with_sign},
    {"current", "table_codes", current_table_adc, 0, 4, 1, with_sign},
    {"current", "table_a", current_table_current, 0, 4, -0.001, with_sign},
    {"gauge", "soc_warning", pack_limits, 0, 1, 0.005},
    {"gauge", "soc_shutdown", pack_limits, 1, 1, 0.005},
    {"gauge", "soh_warning", pack_limits, 2, 1, 0.005},
    {"gauge", "soh_shutdown", pack_limits, 3, 1, 0.005},
    {"gauge", "rest_s", extra_config, 6, 2},
    {"gauge", "table_soc", soc_table, 0, 1, 0.005},
    {"gauge", "table_v", soc_table, 1, 2, 0.001},
    {"balancing", "enabled", balancing_config, 0, 1, 1, flag},
    {"balancing", "by_soc", balancing_config, 1, 1, 1, flag},
    {"balancing", "by_current", balancing_config, 2, 1, 1, flag},
    {"balancing", "difference_v", balancing_config, 0, 1, 0.001, high_nibble},
    {"balancing", "below_soc", balancing_config, 1, 1, 0.005},
    {"balancing", "above_soc", balancing_config, 2, 1, 0.005},
    {"balancing", "most_charge_a", balancing_config, 3, 2, -0.016, with_sign},
    {"balancing", "most_discharge_a", balancing_config, 5, 2, 0.016, with_sign},
});
// clang-format on

/// A field as bits of the big-endian number that its bytes make.
struct Bits {
    size_t start;
    int shift;
    int count;

    [[nodiscard]] int64_t mask() const { return (int64_t{1} << count) - 1; }
};

Bits bits_of(const Field& field, size_t row) {
    const bms::Block block = bms::block_of(field.block);
    const size_t start = block.offset + row * block.length;
    if (field.kind == flag) return {start, field.offset, 1};
    return field.kind == high_nibble ? Bits{start, 4, 4} : Bits{start + field.offset, 0, 8 * field.size};
}

int64_t number_in(std::span<const uint8_t> bytes) {
    int64_t number = 0;
    for (const uint8_t byte : bytes) number = number << 8 | byte;
    return number;
}

/// What the load may still lack when the plus closes: a quarter of the empty pack's voltage.
double precharge_gap_v(const BatterySpec& battery) {
    return battery.series * battery.envelope.min_cell_v / 4;
}

}  // namespace

std::span<const Field> fields() {
    return field_table;
}

std::string keys_of(bms::Id block) {
    std::vector<std::string> keys;
    for (const Field& field : field_table) {
        if (field.block == block) keys.push_back(concat(field.section, ".", field.key));
    }
    return join(keys);
}

const Field& field_named(std::string_view section, std::string_view key) {
    std::vector<std::string> names;
    for (const Field& field : field_table) {
        if (field.section == section && field.key == key) return field;
        names.push_back(concat(field.section, ".", field.key));
    }
    const std::string name = concat(section, ".", key);
    throw Refusal("bad-config", "there is no key ", quote(name), ". ", suggest(name, names));
}

double Configuration::get(const Field& field, size_t row) const {
    const Bits bits = bits_of(field, row);
    int64_t number = number_in(std::span(bytes).subspan(bits.start, field.size)) >> bits.shift & bits.mask();
    if (field.kind == with_sign && number > bits.mask() / 2) number -= bits.mask() + 1;
    return (static_cast<double>(number) - field.zero) * field.unit + 0.0;
}

void Configuration::set(const Field& field, double value, size_t row) {
    const Bits bits = bits_of(field, row);
    const double steps = std::round(value / field.unit + field.zero);
    const auto most = static_cast<double>(field.kind == with_sign ? bits.mask() >> 1 : bits.mask());
    if (!is_known(steps) || steps > most || steps < (field.kind == with_sign ? -most : 0))
        throw Refusal("bad-config", field.section, ".", field.key, ": ", value, " is out of range.");
    const std::span own = std::span(bytes).subspan(bits.start, field.size);
    int64_t number = (number_in(own) & ~(bits.mask() << bits.shift)) | (static_cast<int64_t>(steps) & bits.mask())
                                                                           << bits.shift;
    for (size_t index = own.size(); index-- > 0; number >>= 8) own[index] = static_cast<uint8_t>(number);
}

std::span<uint8_t> Configuration::row_of(bms::Id block, size_t row) {
    const bms::Block place = bms::block_of(block);
    return std::span(bytes).subspan(place.offset + row * place.length, place.length);
}

double most_precharge_ohm(const BatterySpec& battery, double range_a) {
    // Above the converter's noise, and what the setting's step of 16 mA does not round to nothing.
    return precharge_gap_v(battery) / std::max(range_a / 5000, 0.01);
}

Configuration usual_configuration(const BatterySpec& battery, double range_a, double precharge_ohm) {
    const Envelope& envelope = battery.envelope;
    if (envelope.min_cell_v < 1.95 || battery.series > bms::most_cells) {
        throw Refusal("wrong-chemistry",
                      "The BMS is for up to 253 cells of lipo, lihv, liion or lifepo4: each feeds its ",
                      "own slave, which needs 1.8 V.");
    }
    if (const double most_ohm = most_precharge_ohm(battery, range_a); precharge_ohm > most_ohm) {
        throw Refusal("bad-arguments", "Through a precharge resistor of ", precharge_ohm,
                      " ohm, a short draws too little to ", "show in a range of ", amperes(range_a),
                      ". Fit one of at most ", std::floor(10 * most_ohm) / 10, " ohm, and give it as --precharge.");
    }
    const double precharged_a = std::min(range_a / 1000, precharge_gap_v(battery) / precharge_ohm);
    Configuration made;
    const auto set = [&made](const char* section, std::initializer_list<std::pair<const char*, double>> values) {
        for (const auto& [key, value] : values) made.set(field_named(section, key), value);
    };
    // clang-format off
    set("pack", {{"series", battery.series}, {"parallel", battery.parallel},
                 {"cell_capacity_ah", battery.capacity_ah / battery.parallel}});
    set("contactors", {{"precharge_s", 0.3}, {"precharge_timeout_s", 2}, {"precharged_a", precharged_a},
                       {"zero_a", range_a / 1000}, {"openings_warning", 50}});
    set("voltage", {{"low_warning_v", envelope.min_cell_v}, {"low_shutdown_v", envelope.min_cell_v - 0.1},
                    {"high_warning_v", envelope.max_cell_v}, {"high_shutdown_v", envelope.max_cell_v + 0.03},
                    {"difference_warning_v", 0.5}, {"difference_shutdown_v", 1.2}});
    set("temperature", {{"low_warning_c", envelope.min_temperature_c}, {"low_shutdown_c", envelope.min_temperature_c - 5},
                        {"high_warning_c", envelope.max_temperature_c - 1}, {"high_shutdown_c", envelope.max_temperature_c + 2},
                        {"difference_warning_k", 15}, {"difference_shutdown_k", 25},
                        {"coldest_charge_c", envelope.min_charge_temperature_c},
                        {"hottest_charge_c", envelope.max_charge_temperature_c + 2}, {"cooling_start_c", 40},
                        {"cooling_stop_c", 35}, {"heating_start_c", 2}, {"heating_stop_c", 7}});
    set("current", {{"charge_warning_a", 1.1 * envelope.max_charge_a}, {"charge_shutdown_a", 1.3 * envelope.max_charge_a + 0.1},
                    {"discharge_warning_a", 1.1 * envelope.max_discharge_a},
                    {"discharge_shutdown_a", 1.3 * envelope.max_discharge_a + 0.1}});
    set("gauge", {{"soc_warning", 0.1}, {"soh_warning", 0.7}, {"rest_s", 900}});
    set("balancing", {{"enabled", 1}, {"by_soc", 1}, {"by_current", 1}, {"difference_v", 0.012}, {"above_soc", 0.9},
                      {"most_charge_a", 0.1 * battery.capacity_ah}, {"most_discharge_a", 0.02 * battery.capacity_ah}});
    // clang-format on
    // The table's full is the battery's, which its owner may have lowered.
    const OcvCurve& ocv = battery.chemistry->ocv;
    const double top = std::min(ocv.soc(battery.full_v), 1.0);
    for (size_t row = 0; const double soc : {0.0, 0.02, 0.05, 0.12, 0.2, 0.3, 0.5, 0.7, 0.9, 0.97, 0.99, 1.0}) {
        made.set(field_named("gauge", "table_soc"), soc, row);
        made.set(field_named("gauge", "table_v"), ocv.voltage_v(top * soc), row++);
    }
    for (size_t row = 0; const double code : {-32767, -20000, -10000, -1, 1, 10000, 20000, 32767}) {
        made.set(field_named("current", "table_codes"), code, row);
        made.set(field_named("current", "table_a"), std::abs(code) > 1 ? -range_a * code / 32768 : 0, row++);
    }
    return made;
}

}  // namespace cellwright::bms_port
