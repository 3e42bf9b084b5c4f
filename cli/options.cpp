#include "cli/options.hpp"

#include "core/config/config.hpp"
#include "core/config/files.hpp"

namespace cellwright::cli {

void Connection::add_to(CLI::App& command) {
    CLI::Option* file =
        command.add_option("--config", config_file, "The running system's configuration")->type_name("FILE");
    command.add_option("--control", address, "Or its core's address, by default " + Config().control)
        ->type_name("HOST:PORT")
        ->excludes(file);
}

client::Client Connection::connect() const {
    if (!address.empty()) return client::Client(address);
    return client::Client(config_file.empty() ? Config().control : load_config(config_file).control);
}

void ChannelOptions::add_to(CLI::App& command) {
    command.add_option("channel", channel, "Such as sim/1")->required()->type_name("DEVICE/N");
    Connection::add_to(command);
}

v1::Channel ChannelOptions::read(client::Client& core) const {
    if (channel.empty()) throw Refusal("bad-arguments", "Name a channel, such as sim/1.");
    return core.call(&Stub::ListChannels, request<v1::ListChannelsRequest>()).channels(0);
}

void VirtualOptions::add_to(CLI::App& command) {
    command.add_option("--soc", pack["soc"], "The starting charge, for all cells or for each: 20%,25%,31% (50%)")
        ->type_name("SOC");
    command.add_option("--ambient", pack["ambient"], "The room's temperature (25C)")->type_name("T");
    command.add_option("--age", pack["age"], "The capacity that the pack has lost, such as 20% (0%)")
        ->type_name("SHARE");
    command.add_option("--seed", pack["seed"], "For the cells' differences and the noise (1)")->type_name("N");
    command.add_option("--device", device, "One of: " + join(sim::setup_keys()))
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
}

sim::DeviceSetup VirtualOptions::setup(const std::string& battery) const {
    sim::DeviceSetup made;
    sim::set_option(made, "battery", battery);
    for (const auto& [key, value] : pack) {
        if (value) sim::set_option(made, key, *value);
    }
    for (const auto& [key, value] : parse_pairs(device)) sim::set_option(made, key, value);
    return made;
}

void JobOptions::add_to(CLI::App& command) {
    command.add_option("--battery", battery, "Such as \"lipo 3s 2200mAh\"")->required()->type_name("SPEC");
    command.add_option("--program", program, "An algorithm from \"cellwright plugins\", or a .steps or .csv file")
        ->required()
        ->type_name("P");
    command.add_option("--set", settings, "A parameter of the program, such as current=0.5C")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
}

engine::JobRequest JobOptions::request(engine::Catalog& catalog) const {
    engine::JobRequest request{.run = "local", .battery = battery};
    request.settings = parse_pairs(settings);
    if (!program_is_file()) {
        request.program.name = program;
    } else if (program.ends_with(".so")) {
        const engine::PluginPointer plugin = engine::load_plugin(program);
        if (plugin->is_driver) throw Refusal("bad-plugin", program, " is a driver, not an algorithm.");
        catalog.add(plugin);
        request.program.name = plugin->name;
    } else {
        request.program = {catalog.algorithm_for_file(program)->name, printable(program)};
        request.program.file_text = std::make_shared<const std::string>(read_text_file(program, most_program_bytes));
    }
    return request;
}

std::map<std::string, std::string> parse_pairs(const std::vector<std::string>& words) {
    std::map<std::string, std::string> pairs;
    for (const std::string& word : words) {
        const size_t equals = word.find('=');
        if (equals == std::string::npos)
            throw Refusal("bad-parameter", quote(word), " is not KEY=VALUE, such as current=1A.");
        pairs[printable(trim(word.substr(0, equals)))] = printable(trim(word.substr(equals + 1)));
    }
    return pairs;
}

void add_json_flag(CLI::App& command, bool& json) {
    command.add_flag("--json", json, "Print one JSON object");
}

}  // namespace cellwright::cli
