#include "core/tools/bms_service.hpp"

#include <thread>
#include "battery/encoding.hpp"
#include "battery/quantity.hpp"
#include "core/config/bms_file.hpp"
#include "core/tools/bms_port.hpp"
#include "proto/client/client.hpp"

namespace cellwright::tools {
namespace {

using bms::Id;
using bms::Payload;

double pack_current_a(BmsPort& port) {
    return -static_cast<int32_t>(bms::get32(port.ask(Id::pack_status_high_res).bytes + 4)) / 1e3 + 0.0;
}

uint8_t checked_address(uint32_t address) {
    if (address < 1 || address > bms::most_cells)
        throw Refusal("bad-arguments", "A slave's address is from 1 to ", int{bms::most_cells}, ".");
    return static_cast<uint8_t>(address);
}

std::string install(const v1::ChangeBmsRequest& request, const bms_port::Configuration& configuration) {
    BmsPort port(request.port());
    port.configure(request.passcode(), [&] { port.write_configuration(configuration); });
    return "The configuration is in the BMS, and has been read back.";
}

bms_port::Configuration configuration_for(const v1::BmsSetup& setup) {
    const bool has_range = setup.range_a() >= 20 && setup.range_a() <= 1900;
    if (!has_range) throw Refusal("bad-arguments", "The range must be from 20 A to 1900 A.");
    if (!(setup.precharge_ohm() > 0))
        throw Refusal("bad-arguments", "The precharge resistor must have more than 0 ohm.");
    return bms_port::usual_configuration(parse_counted_spec(setup.battery()), setup.range_a(), setup.precharge_ohm());
}

std::string give_address(const v1::ChangeBmsRequest& request) {
    const v1::BmsAddress& change = request.address();
    const uint8_t address = checked_address(change.address());
    const uint8_t old_address =
        change.has_old_address() ? checked_address(change.old_address()) : uint8_t{bms::fresh_address};
    BmsPort port(request.port());
    if (port.answers(Id::slave_info, Payload().put8(address)))
        throw Refusal("address-taken", "A slave has the address ", change.address(), " already.");
    port.configure(request.passcode(), [&] {
        port.insist(Id::set_slave_address, Payload().put8(old_address).put8(address), "the address");
    });
    port.ask(Id::slave_info, Payload().put8(address));
    return concat("The slave answers at ", change.address(), ".");
}

std::string calibrate_cell(const v1::ChangeBmsRequest& request) {
    constexpr int readings = 8;
    // A slave adds up 16 conversions of 10 bits. Its reference is only within about a tenth of its nominal voltage.
    constexpr double full_scale = 16 * 1023;
    constexpr double nominal_full_scale_v = 4.95;
    constexpr double most_error = 0.13;
    constexpr double least_supply_v = 1.8;
    const double true_v = request.calibrate_cell().voltage_v();
    Payload data = Payload().put8(checked_address(request.calibrate_cell().address()));
    BmsPort port(request.port());
    double sum = 0;
    for (int count = 0; count < readings; ++count) sum += bms::get16(port.ask(Id::slave_adc_actual, data).bytes + 3);
    const double nominal_v = sum / readings / full_scale * nominal_full_scale_v;
    if (true_v < least_supply_v || !(std::abs(true_v / nominal_v - 1) <= most_error)) {
        throw Refusal("bad-arguments", "The slave sees about ", volts(nominal_v), ", so ", volts(true_v),
                      " cannot be its cell's voltage.");
    }
    data.put16(static_cast<uint16_t>(std::lround(sum / readings)))
        .put16(static_cast<uint16_t>(std::lround(1e3 * true_v)));
    port.configure(request.passcode(), [&] {
        port.insist(request.calibrate_cell().high() ? Id::set_slave_calibration_high : Id::set_slave_calibration_low,
                    data, "the point");
    });
    return "The point is stored. A slave reads once it has both, at least 0.4 V apart.";
}

std::string calibrate_current(const v1::ChangeBmsRequest& request) {
    constexpr int readings = 10;
    const double true_a = request.calibrate_current_a();
    BmsPort port(request.port());
    double read_a = 0;
    for (int count = 0; count < readings; ++count) {
        read_a += pack_current_a(port) / readings;
        std::this_thread::sleep_for(std::chrono::milliseconds(70));
    }
    const double factor = true_a / read_a;
    const bool is_near = factor >= 0.8 && factor <= 1.25;
    if (std::abs(read_a) < 0.5 || !is_near) {
        throw Refusal("bad-arguments", "The BMS reads ", amperes(read_a),
                      ". It needs a steady current of at least 0.5 A, ",
                      "within a fifth of the meter's. A discharge is negative.");
    }
    bms_port::Configuration configuration = port.read_configuration();
    const bms_port::Field& table = bms_port::field_named("current", "table_a");
    for (size_t row = 0; row < table.rows(); ++row) {
        if (configuration.get(table, row) * true_a > 0)
            configuration.set(table, factor * configuration.get(table, row), row);
    }
    port.configure(request.passcode(), [&] { port.write_configuration(configuration); });
    return concat("It read ", amperes(read_a), ", and is corrected for that direction.");
}

std::string acknowledge(const v1::ChangeBmsRequest& request) {
    BmsPort port(request.port());
    if (port.tell(Id::acknowledge, Payload().put8(1)) != 0) {
        const uint16_t errors = bms_port::status_in(port.ask(Id::status)).errors;
        throw std::runtime_error(errors != 0 ? "The cause is still there: " + bms_port::causes_text(errors) + "."
                                             : "The BMS is not reading its cells. Switch it on.");
    }
    port.await_saving();
    return "Acknowledged.";
}

std::string change_passcode(const v1::ChangeBmsRequest& request) {
    BmsPort port(request.port());
    port.configure(request.passcode(), [&] {
        port.insist(Id::set_passcode, Payload().put8(1).put32(request.new_passcode()), "the passcode");
    });
    return "The passcode is changed.";
}

}  // namespace

v1::GetBmsStatusResponse bms_status(const std::string& port_name) {
    BmsPort port(port_name);
    const bms_port::Status status = bms_port::status_in(port.ask(Id::status));
    const Payload pack = port.ask(Id::pack_status);
    const uint16_t outputs = bms::get16(port.ask(Id::digital_outputs).bytes);
    // The BMS counts in 256ths of a per cent.
    const auto share = [](uint16_t value) { return value == bms::invalid ? unknown : std::round(value / 25.6) / 1e3; };
    v1::GetBmsStatusResponse response;
    response.set_state(bms_port::name_of(status.state));
    response.set_contactors(bms_port::name_of(status.connection));
    for (const std::string& cause : bms_port::cause_names(status.warnings)) response.add_warnings(cause);
    for (const std::string& cause : bms_port::cause_names(status.errors)) response.add_errors(cause);
    for (const std::string& cause : bms_port::cause_names(status.shutdown)) response.add_shutdown(cause);
    response.set_voltage_v(bms::get32(port.ask(Id::pack_status_high_res).bytes) / 1e3);
    response.set_current_a(pack_current_a(port));
    client::set_known(response, &v1::GetBmsStatusResponse::set_soc, share(bms::get16(pack.bytes)));
    client::set_known(response, &v1::GetBmsStatusResponse::set_soh, share(bms::get16(pack.bytes + 2)));
    response.set_cycle_s(bms::get16(port.ask(Id::performance).bytes) / 1e3);
    response.set_charge_possible((outputs & bms::mask_of(bms::charge_possible)) != 0);
    response.set_discharge_possible((outputs & bms::mask_of(bms::discharge_possible)) != 0);
    response.set_heating((outputs & bms::mask_of(bms::heating)) != 0);
    response.set_cooling((outputs & bms::mask_of(bms::cooling)) != 0);
    const int cells = port.ask(Id::pack_config).bytes[0];
    for (int address = 1; address <= cells; ++address) {
        const Payload cell = port.ask(Id::cell_info, Payload().put8(static_cast<uint8_t>(address)));
        const uint16_t mv = bms::get16(cell.bytes + 2);
        response.add_cell_v(mv == bms::invalid ? unknown : mv / 1e3);
        response.add_temperature_c(bms_port::celsius_of(bms::get16(cell.bytes + 4)));
        if ((cell.bytes[1] & 1) != 0) response.add_bleeding(address);
    }
    return response;
}

v1::GetBmsCountersResponse bms_counters(const std::string& port_name) {
    BmsPort port(port_name);
    const auto number = [&](Id id, size_t index) { return bms::get32(port.ask(id).bytes + 4 * index); };
    const auto hours = [&](Id id) {
        const Payload sum = port.ask(id);
        return std::round((std::ldexp(bms::get32(sum.bytes), 32) + bms::get32(sum.bytes + 4)) / 3.6) / 1e6;
    };
    v1::GetBmsCountersResponse response;
    response.set_startups(number(Id::counter_runtime, 0));
    response.set_runtime_s(number(Id::counter_runtime, 1));
    response.set_charging_s(number(Id::counter_runtime_2, 0));
    response.set_discharging_s(number(Id::counter_runtime_2, 1));
    response.set_charge_in_ah(hours(Id::counter_charge_in));
    response.set_charge_out_ah(hours(Id::counter_charge_out));
    response.set_energy_in_wh(hours(Id::counter_energy_in));
    response.set_energy_out_wh(hours(Id::counter_energy_out));
    response.set_opened_under_load(bms::get16(port.ask(Id::counter_shutdowns).bytes + 4));
    for (uint8_t cause = 0; cause < bms::cause_count; ++cause) {
        const uint16_t count = bms::get16(port.ask(Id::counter_by_cause, Payload().put8(cause)).bytes + 1);
        if (count > 0) (*response.mutable_shutdowns())[bms_port::cause_names(bms::mask_of(cause)).front()] = count;
    }
    return response;
}

std::string bms_configuration(const std::string& port_name) {
    return bms_file_text(BmsPort(port_name).read_configuration());
}

std::string change_bms(const v1::ChangeBmsRequest& request) {
    if (request.has_load())
        return install(request, parse_bms_file(request.load().file_text(), printable(request.load().file_name())));
    if (request.has_setup()) return install(request, configuration_for(request.setup()));
    if (request.has_address()) return give_address(request);
    if (request.has_calibrate_cell()) return calibrate_cell(request);
    if (request.has_calibrate_current_a()) return calibrate_current(request);
    if (request.acknowledge()) return acknowledge(request);
    if (request.has_new_passcode()) return change_passcode(request);
    throw Refusal("bad-arguments", "The request names no change.");
}

}  // namespace cellwright::tools
