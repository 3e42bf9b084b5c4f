#include "cli/options.hpp"

#include "core/config/model_file.hpp"
#include "core/config/program_file.hpp"
#include "core/isolation/remote_plugin.hpp"
#include "platform/config/config.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {

Config config_or_default(const std::string& file) {
    if (!file.empty()) return load_config(file);
    const char* usual = secure_getenv("CELLWRIGHT_CONFIG");
    return usual != nullptr && *usual != 0 ? load_config(usual) : Config();
}

access::Directory directory_of(const std::string& config_file) {
    return access::Directory(config_or_default(config_file), access::Identity::person);
}

void Connection::add_to(CLI::App& command) {
    CLI::Option* file =
        command.add_option("--config", config_file, "The running system's configuration")->type_name("FILE");
    command.add_option("--control", address, "Or its core's address, by default " + Config().control)
        ->type_name("HOST:PORT")
        ->excludes(file);
}

client::Rack Connection::rack() const {
    const access::Directory directory = directory_of(config_file);
    return address.empty() ? directory.rack() : client::Rack({{"", client::Client(directory.at(address))}});
}

void LoggerConnection::add_to(CLI::App& command) {
    command.add_option("--config", config_file, "The running system's configuration")->type_name("FILE");
    add_address_to(command);
}

void LoggerConnection::add_address_to(CLI::App& command) {
    command.add_option("--logger", address, "Or its logger's address, by default " + Config().logger_listen)
        ->type_name("HOST:PORT")
        ->excludes("--config");
}

client::HistoryClient LoggerConnection::connect() const {
    const access::Directory directory = directory_of(config_file);
    client::HistoryClient logger = address.empty() ? directory.logger() : client::HistoryClient(directory.at(address));
    logger.set_timeout(std::chrono::minutes(1));
    return logger;
}

v1::Battery read_battery(client::HistoryClient& logger, const std::string& name) {
    if (name.empty()) check_battery_name(name);
    v1::ListBatteriesRequest request;
    request.set_name(printable(name));
    return logger.call(&HistoryStub::ListBatteries, request).batteries(0);
}

void ChannelOptions::add_to(CLI::App& command) {
    command.add_option("channel", channel, "Such as sim/1, or in a rack shelf-2/sim/1")
        ->required()
        ->type_name("[NODE/]DEVICE/N");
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
    command.add_option("--model", model_file, "Its own cells, from \"cellwright fit\"")->type_name("FILE");
    command.add_option("--device", device, "One of: " + join(sim::setup_keys()))
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
}

sim::DeviceSetup VirtualOptions::setup(const std::string& battery) const {
    sim::DeviceSetup made;
    sim::set_option(made, "battery", battery);
    if (!model_file.empty()) made.pack.model = std::make_shared<const sim::FittedModel>(load_model(model_file));
    for (const auto& [key, value] : pack) {
        if (value) sim::set_option(made, key, *value);
    }
    for (const auto& [key, value] : parse_pairs(device)) sim::set_option(made, key, value);
    return made;
}

void ColumnOptions::add_to(CLI::App& command) {
    const auto add = [&](const std::string& name, LogOptions::Column& column, const char* units) {
        command.add_option("--" + name, column.name, "The " + name + "'s column, by name or number")
            ->type_name("COLUMN");
        command.add_option("--" + name + "-unit", column.unit, concat("Its unit: ", units))->type_name("UNIT");
    };
    add("time", columns.time, "ms, s, min, h or d");
    add("voltage", columns.voltage, "mV or V");
    add("current", columns.current, "uA, mA or A");
    command.add_option("--sign", sign, "What a positive current does")->check(CLI::IsMember({"charge", "discharge"}));
}

LogOptions ColumnOptions::to_log_options() const {
    LogOptions options = columns;
    options.sign = parse_sign(sign);
    return options;
}

void add_parts_option(CLI::App& command, std::vector<size_t>& parts) {
    command.add_option("--part", parts, "Only these of the file's logs, as analyze numbers them")
        ->type_name("N,N")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->check(CLI::PositiveNumber);
}

void JobOptions::add_to(CLI::App& command) {
    command.add_option("--battery", battery, "Such as \"lipo 3s 2200mAh\"")->required()->type_name("SPEC");
    command
        .add_option("--program", program,
                    "An algorithm from \"cellwright plugins\", or a .steps, .js, .csv or .so file")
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
    } else if (engine::is_library_name(program)) {
        const engine::PluginPointer plugin = isolation::describe_library(isolation::installation_root(), program);
        if (plugin->is_driver) throw Refusal("bad-plugin", program, " is a driver, not an algorithm.");
        catalog.add(plugin);
        request.program.name = plugin->name;
    } else {
        request.program = {catalog.algorithm_for_file(program)->name, printable(program)};
        request.program.file_text = std::make_shared<const std::string>(read_program(program));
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
