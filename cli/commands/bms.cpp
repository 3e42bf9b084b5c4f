#include "battery/quantity.hpp"
#include "cli/json.hpp"
#include "cli/options.hpp"
#include "cli/table.hpp"
#include "core/tools/bms_service.hpp"
#include "firmware/bms_protocol.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {
namespace {

struct BmsOptions {
    std::string port;
    uint32_t passcode = 0;
    uint32_t new_passcode = 0;
    std::string file;
    std::string battery;
    std::string range = "50A";
    std::string precharge = "47ohm";
    int address = 0;
    std::optional<int> old_address;
    std::string point;
    std::string reading;
    bool json = false;
};

int show_values(const Json& values, bool json) {
    std::vector<Row> rows;
    for (const auto& [key, value] : values.items()) {
        std::string text = value.is_string() ? value.get<std::string>() : value.dump();
        std::erase_if(text,
                      [](char letter) { return std::string_view("[]{}\"").find(letter) != std::string_view::npos; });
        rows.push_back({key, text.empty() ? "none" : text});
    }
    json ? print_json(values) : void(std::cout << join(aligned(rows), "\n") << '\n');
    return 0;
}

int bms_status(const BmsOptions& options) {
    return show_values(to_json(tools::bms_status(options.port)), options.json);
}

int bms_counters(const BmsOptions& options) {
    return show_values(to_json(tools::bms_counters(options.port)), options.json);
}

int bms_save(const BmsOptions& options) {
    replace_file(std::filesystem::absolute(options.file), tools::bms_configuration(options.port));
    std::cout << "Saved.\n";
    return 0;
}

int change(const BmsOptions& options, v1::ChangeBmsRequest request) {
    request.set_port(options.port);
    request.set_passcode(options.passcode);
    std::cout << tools::change_bms(request) << '\n';
    return 0;
}

int bms_load(const BmsOptions& options) {
    v1::ChangeBmsRequest request;
    request.mutable_load()->set_file_name(options.file);
    request.mutable_load()->set_file_text(read_text_file(options.file, megabyte));
    return change(options, request);
}

int bms_setup(const BmsOptions& options) {
    v1::ChangeBmsRequest request;
    request.mutable_setup()->set_battery(options.battery);
    request.mutable_setup()->set_range_a(parse_quantity(options.range, Dimension::current));
    request.mutable_setup()->set_precharge_ohm(parse_quantity(options.precharge, Dimension::resistance));
    return change(options, request);
}

int bms_address(const BmsOptions& options) {
    v1::ChangeBmsRequest request;
    request.mutable_address()->set_address(options.address);
    if (options.old_address) request.mutable_address()->set_old_address(*options.old_address);
    return change(options, request);
}

int bms_calibrate_cell(const BmsOptions& options) {
    v1::ChangeBmsRequest request;
    request.mutable_calibrate_cell()->set_address(options.address);
    request.mutable_calibrate_cell()->set_high(options.point == "high");
    request.mutable_calibrate_cell()->set_voltage_v(parse_quantity(options.reading, Dimension::voltage));
    return change(options, request);
}

int bms_calibrate_current(const BmsOptions& options) {
    v1::ChangeBmsRequest request;
    request.set_calibrate_current_a(parse_quantity(options.reading, Dimension::current));
    return change(options, request);
}

int bms_ack(const BmsOptions& options) {
    v1::ChangeBmsRequest request;
    request.set_acknowledge(true);
    return change(options, request);
}

int bms_passcode(const BmsOptions& options) {
    v1::ChangeBmsRequest request;
    request.set_new_passcode(options.new_passcode);
    return change(options, request);
}

}  // namespace

void add_bms(Commands& commands) {
    CLI::App& parent = *commands.app.add_subcommand("bms", "Look at and set up a distributed BMS, on its own port");
    parent.require_subcommand(1);
    const auto add = [&](const char* name, const char* help, int (*action)(const BmsOptions&), bool changes) {
        const auto added = commands.add(name, help, action, &parent);
        added.first.add_option("--port", added.second.port, "Its serial port, which no core may hold")
            ->required()
            ->type_name("PATH");
        if (changes)
            added.first.add_option("--passcode", added.second.passcode,
                                   "Its passcode (0). A change opens the contactors.");
        return added;
    };
    for (const auto& [command, options] : {add("status", "Show its state and every cell", bms_status, false),
                                           add("counters", "Show its lifetime counters", bms_counters, false)})
        add_json_flag(command, options.json);
    for (const auto& [command, options] : {add("save", "Write its whole configuration as TOML", bms_save, false),
                                           add("load", "Give it the configuration of such a file", bms_load, true)})
        command.add_option("file", options.file, "The file")->required()->type_name("FILE");
    auto [setup, for_setup] = add("setup", "Give it a whole configuration that suits a battery", bms_setup, true);
    setup.add_option("--battery", for_setup.battery, "The pack")->required()->type_name("SPEC");
    setup.add_option("--range", for_setup.range, "The current at which its converter is at full scale (50A)")
        ->type_name("CURRENT");
    setup.add_option("--precharge", for_setup.precharge, "Its precharge resistor (47ohm)")->type_name("RESISTANCE");
    const CLI::Range addresses(1, int{bms::most_cells});
    auto [address, for_address] = add("address", "Give the one new slave on the bus its address", bms_address, true);
    address.add_option("address", for_address.address, "Its cell's number")->required()->check(addresses);
    address.add_option("--from", for_address.old_address, "Its present address, if it has one")->check(addresses);
    auto [cell, for_cell] = add("calibrate-cell", "Store one of a slave's two points", bms_calibrate_cell, true);
    cell.add_option("address", for_cell.address, "The slave")->required()->check(addresses);
    cell.add_option("point", for_cell.point, "low or high")->required()->check(CLI::IsMember({"low", "high"}));
    cell.add_option("voltage", for_cell.reading, "What a meter reads at its cell now")->required();
    auto [current, for_current] =
        add("calibrate-current", "Correct the present direction of current", bms_calibrate_current, true);
    current.add_option("--meter", for_current.reading, "What a meter reads now. A discharge is negative.")
        ->required()
        ->type_name("CURRENT");
    add("ack", "Let it connect again after a shutdown whose cause has gone", bms_ack, false);
    auto [passcode, for_passcode] = add("passcode", "Change its passcode", bms_passcode, true);
    passcode.add_option("new", for_passcode.new_passcode, "A number up to 4294967295")->required();
}

}  // namespace cellwright::cli
