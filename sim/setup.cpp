#include "sim/setup.hpp"

#include <functional>
#include <map>
#include <regex>

#include "battery/quantity.hpp"
#include "battery/refusal.hpp"

namespace cellwright::sim {
namespace {

double within(std::string_view text, Dimension dimension, double least, double most) {
    const double value = parse_quantity(text, dimension);
    if (value < least || value > most) {
        throw Refusal("bad-setup", "It must be from ", format_quantity(least, dimension), " to ",
                      format_quantity(most, dimension), ", not ", quote(text), ".");
    }
    return value;
}

uint64_t whole(std::string_view text, double least, double most) {
    const double value = within(text, Dimension::number, least, most);
    if (value != std::floor(value)) throw Refusal("bad-setup", quote(text), " is not a whole number.");
    return static_cast<uint64_t>(value);
}

std::vector<double> parse_socs(std::string_view text) {
    // A comma parts two cells unless it is the decimal sign of a lone percentage, as in "20,5%".
    static const std::regex after_unit(R"(([%vV]) *,)");
    static const std::regex decimal_comma(R"(\s*-?\d+,\d *%\s*)");
    if (text.size() > 4000) throw Refusal("bad-setup", "The list is too long.");
    const std::string items = std::regex_replace(std::string(text), after_unit, "$1;");
    const bool by_comma = items.find(';') == std::string::npos && !std::regex_match(items, decimal_comma);
    std::vector<double> socs;
    // Below zero is a cell that has been discharged too deeply.
    for (const std::string_view item : split(items, by_comma ? ',' : ';')) {
        socs.push_back(within(item, Dimension::fraction, -0.2, 1));
    }
    return socs;
}

using Setter = std::function<void(DeviceSetup&, std::string_view)>;

Setter switch_setter(bool DeviceSetup::* member) {
    return [member](DeviceSetup& setup, std::string_view text) { setup.*member = parse_switch(text); };
}

const std::map<std::string, Setter>& setters() {
    using Text = std::string_view;
    static const std::map<std::string, Setter> table{
        {"battery", [](DeviceSetup& setup, Text text) { setup.pack.battery = parse_battery_spec(text); }},
        {"soc", [](DeviceSetup& setup, Text text) { setup.pack.soc = parse_socs(text); }},
        {"ambient",
         [](DeviceSetup& setup, Text text) { setup.pack.ambient_c = within(text, Dimension::temperature, -30, 80); }},
        {"age", [](DeviceSetup& setup, Text text) { setup.pack.fade = within(text, Dimension::fraction, 0, 0.6); }},
        {"leads",
         [](DeviceSetup& setup, Text text) { setup.pack.lead_ohm = within(text, Dimension::resistance, 0, 2); }},
        {"seed", [](DeviceSetup& setup, Text text) { setup.pack.seed = whole(text, 0, 9e15); }},
        {"channels", [](DeviceSetup& setup, Text text) { setup.channels = static_cast<int>(whole(text, 1, 100000)); }},
        {"noise", [](DeviceSetup& setup, Text text) { setup.noise_v = within(text, Dimension::voltage, 0, 0.01); }},
        {"input", [](DeviceSetup& setup, Text text) { setup.input_v = within(text, Dimension::voltage, 5, 40); }},
        {"tap_lag", [](DeviceSetup& setup, Text text) { setup.tap_lag_s = within(text, Dimension::time, 0, 10); }},
        {"frozen_taps",
         [](DeviceSetup& setup, Text text) { setup.frozen_taps_s = within(text, Dimension::time, 0, 60); }},
        {"probe_after",
         [](DeviceSetup& setup, Text text) { setup.probe_after_s = within(text, Dimension::time, 0, day_s); }},
        {"bleed", [](DeviceSetup& setup, Text text) { setup.bleed_a = within(text, Dimension::current, 0.001, 5); }},
        {"instrument", [](DeviceSetup& setup, Text text) { setup.instrument = text; }},
        {"calibrated", switch_setter(&DeviceSetup::calibrated)},
        {"heater", switch_setter(&DeviceSetup::heater)},
        {"taps", switch_setter(&DeviceSetup::taps)},
        {"probe", switch_setter(&DeviceSetup::probe)},
        {"discharge", switch_setter(&DeviceSetup::discharge)},
        {"pulse_timing", switch_setter(&DeviceSetup::pulse_timing)},
        {"voltage_regulation", switch_setter(&DeviceSetup::voltage_regulation)},
        {"own_limits", switch_setter(&DeviceSetup::own_limits)},
    };
    return table;
}

}  // namespace

std::vector<std::string> setup_keys() {
    std::vector<std::string> keys;
    for (const auto& [key, setter] : setters()) keys.push_back(key);
    return keys;
}

void set_option(DeviceSetup& setup, const std::string& key, std::string_view value) {
    const auto found = setters().find(key);
    if (found == setters().end()) {
        throw Refusal("bad-setup", "A simulated device has no setting ", quote(key), ". ", suggest(key, setup_keys()));
    }
    try {
        found->second(setup, value);
        setup.given.insert(key);
    } catch (const Refusal& refusal) {
        if (key == "battery") throw;
        throw Refusal("bad-setup", key, ": ", refusal.what());
    }
}

void check_setup(const DeviceSetup& setup) {
    const PackSetup& pack = setup.pack;
    if (pack.battery.chemistry == nullptr) {
        throw Refusal("bad-setup", R"(A simulated device needs a battery, such as "lipo 3s 2200mAh".)");
    }
    if (pack.battery.series == 0) {
        throw Refusal("bad-battery", "Battery ", quote(to_string(pack.battery)),
                      ": the cell count is missing, such as 3s.");
    }
    if (pack.model && pack.model->chemistry != pack.battery.chemistry)
        throw Refusal("bad-setup", "The model is of ", pack.model->chemistry->name, ", and the battery ",
                      pack.battery.chemistry->name, ".");
    if (pack.soc.size() != 1 && std::ssize(pack.soc) != pack.battery.series) {
        throw Refusal("bad-setup", "soc has ", pack.soc.size(), " values, but the battery has ", pack.battery.series,
                      " cells. Give one for all, or one each.");
    }
}

}  // namespace cellwright::sim
