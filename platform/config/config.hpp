#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace cellwright {

struct SupplyConfig {
    std::string name;
    double power_w = 0;
};

struct DeviceConfig {
    std::string name;
    std::string driver;
    std::string supply;
    std::string port;                             ///< A path or a TCP address. Empty for a virtual or composed device.
    std::map<std::string, std::string> settings;  ///< Its other keys, which only the core understands.
    std::map<std::string, std::string> places;    ///< "FILE:LINE: device.KEY" for each key, to start a message with.

    [[nodiscard]] bool is_composed() const { return driver == "composed"; }
};

struct ReaderConfig {
    std::string name;
    std::string driver;   ///< "pcsc", "pn532" or "w1".
    std::string port;     ///< A part of a PC/SC reader's name, a serial port, or the folder of 1-Wire devices.
    std::string channel;  ///< The one that it belongs to, or empty.
};

/// Another machine's core.
struct CoreConfig {
    std::string name;
    std::string control;
    std::string telemetry;

    bool operator==(const CoreConfig&) const = default;
};

struct MqttConfig {
    std::string host;  ///< Empty for none.
    int port = 0;
    bool uses_tls = false;
    std::string user;
    std::filesystem::path password_file;
    std::filesystem::path authority_file;
    double period_s = 5;
    std::string prefix = "cellwright";
    std::string discovery_prefix = "homeassistant";
};

struct BridgeConfig {
    std::string listen;
    MqttConfig mqtt;
    std::string webhook;  ///< May hold a secret.
};

/// The configuration file. docs/reference/configuration.md describes it.
struct Config {
    std::string name;
    std::filesystem::path folder;  ///< Of the file.
    std::filesystem::path data_dir;
    std::filesystem::path plugin_folder;
    std::string control = "127.0.0.1:7470";
    std::string telemetry = "tcp://127.0.0.1:7471";
    double speed = 1;
    double period_s = 0.1;
    uint64_t journal_bytes = 1'000'000'000;
    std::string log_level = "info";
    std::string logger_listen = "127.0.0.1:7472";
    std::string logger_address;  ///< Set if the logger is another machine's.
    std::filesystem::path history_file;
    std::string history_url;  ///< Set for PostgreSQL. May hold a password.
    std::string ui_listen = "127.0.0.1:7473";
    std::string ui_guest;               ///< The role of a visitor who has not signed in, or empty.
    std::filesystem::path keys_folder;  ///< Empty in a system with no keys.
    BridgeConfig bridge;
    std::vector<CoreConfig> other_cores;
    std::string token_listen;  ///< Empty for a local socket.
    std::vector<ReaderConfig> readers;
    std::vector<SupplyConfig> supplies;
    std::vector<DeviceConfig> devices;

    [[nodiscard]] bool has_core() const { return !devices.empty() || other_cores.empty(); }
    [[nodiscard]] bool has_logger() const { return logger_address.empty(); }
    [[nodiscard]] bool has_bridge() const {
        return !bridge.listen.empty() || !bridge.mqtt.host.empty() || !bridge.webhook.empty();
    }
    [[nodiscard]] std::filesystem::path core_lock() const { return data_dir / "core.lock"; }
    [[nodiscard]] std::filesystem::path program_folder() const { return data_dir / "programs"; }
    /// The local socket is named after the core, so two systems on one machine need no further port.
    [[nodiscard]] std::string token_address() const {
        return token_listen.empty() ? "unix-abstract:cellwright-token-" + control : token_listen;
    }
};

/// Throws a Refusal that names file, line and key. A device's driver and settings are checked by the core.
Config load_config(const std::filesystem::path& file);

/// Whether a core, perhaps a frozen one, holds this configuration's data folder. True if the user may not look.
bool core_is_running(const Config& config);

}  // namespace cellwright
