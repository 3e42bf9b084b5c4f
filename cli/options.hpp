#pragma once

// Options that several subcommands share.

#include "battery/encoding.hpp"
#include "battery/formats/log_options.hpp"
#include "cli/commands.hpp"
#include "platform/access/endpoints.hpp"
#include "sim/setup.hpp"

namespace cellwright::cli {

using Stub = client::Client::Stub;

/// With no file, the one that CELLWRIGHT_CONFIG names, or else the defaults.
Config config_or_default(const std::string& file);
access::Directory directory_of(const std::string& config_file);

/// Where the running core is, or the rack's.
struct Connection {
    std::string config_file;
    std::string address;

    void add_to(CLI::App& command);
    [[nodiscard]] client::Rack rack() const;
};

using HistoryStub = client::HistoryClient::Stub;

/// Where the running logger is.
struct LoggerConnection {
    std::string config_file;
    std::string address;

    void add_to(CLI::App& command);
    /// For a command that has --config already.
    void add_address_to(CLI::App& command);
    [[nodiscard]] client::HistoryClient connect() const;
};

v1::Battery read_battery(client::HistoryClient& logger, const std::string& name);

template <typename Request>
Request about_run(const std::string& run) {
    Request request;
    request.set_run(printable(run));
    return request;
}

template <typename Request>
Request about_channel(const std::string& channel) {
    Request request;
    request.set_channel(printable(channel));
    return request;
}

/// One channel of the running core.
struct ChannelOptions : Connection {
    std::string channel;

    void add_to(CLI::App& command);

    /// To the core that has it.
    [[nodiscard]] client::Client connect() const { return rack().node_of(channel).core; }
    [[nodiscard]] v1::Channel read(client::Client& core) const;

    template <typename Request>
    [[nodiscard]] Request request() const {
        return about_channel<Request>(channel);
    }
};

/// A battery, a program and its parameters.
struct JobOptions {
    std::string battery;
    std::string program;
    std::vector<std::string> settings;

    void add_to(CLI::App& command);
    [[nodiscard]] bool program_is_file() const { return program.find_first_of("./") != std::string::npos; }
    /// For a job that runs in this process. A program that is a plugin's file is added to the catalog.
    [[nodiscard]] engine::JobRequest request(engine::Catalog& catalog) const;
};

/// A virtual device and its battery.
struct VirtualOptions {
    std::map<std::string, std::optional<std::string>> pack;
    std::vector<std::string> device;
    std::string model_file;

    void add_to(CLI::App& command);
    [[nodiscard]] sim::DeviceSetup setup(const std::string& battery) const;
};

/// How to read a log whose content does not say.
struct ColumnOptions {
    LogOptions columns;
    std::string sign;

    void add_to(CLI::App& command);
    [[nodiscard]] LogOptions to_log_options() const;
};

/// Reads KEY=VALUE words. Of two with one key, the later wins. Throws a Refusal.
std::map<std::string, std::string> parse_pairs(const std::vector<std::string>& words);

/// For a file that holds several logs.
void add_parts_option(CLI::App& command, std::vector<size_t>& parts);

void add_json_flag(CLI::App& command, bool& json);

}  // namespace cellwright::cli
