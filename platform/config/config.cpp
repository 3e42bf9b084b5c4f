#include "platform/config/config.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <functional>
#include <iomanip>
#include <regex>

#include "battery/encoding.hpp"
#include "battery/quantity.hpp"
#include "battery/refusal.hpp"
#include "platform/config/services.hpp"
#include "platform/os/address.hpp"
#include "platform/os/files.hpp"

namespace cellwright {
namespace {

std::string host_name() {
    std::array<char, 65> buffer{};
    gethostname(buffer.data(), buffer.size() - 1);
    std::string name = buffer.data();
    std::erase_if(name, std::not_fn(is_name_letter));
    return name.empty() ? "node" : name;
}

uint64_t checked_size(Text text) {
    const std::string typed = lower(trim(text));
    const bool giga = typed.ends_with("gb");
    const double count =
        giga || typed.ends_with("mb") ? parse_number(trim(typed.substr(0, typed.size() - 2))).value_or(0) : 0;
    const double bytes = count * (giga ? 1e9 : 1e6);
    insist(bytes >= 1e6 && bytes <= 1e13, quote(text),
           R"( is no size of at least 1 MB. Write it like "500MB" or "2GB".)");
    return static_cast<uint64_t>(bytes);
}

class ConfigReader : public TomlFile {
public:
    explicit ConfigReader(const std::filesystem::path& file) : TomlFile(file) {}

    Config read() {
        allow_sections({"node", "access", "core", "logger", "ui", "bridge", "token", "reader", "supply", "device"});
        config_.name = host_name();
        config_.folder = folder_;
        config_.data_dir = folder_ / "data";
        read_table(table("access"), "access", {{"keys", [&](Text text) { config_.keys_folder = path_of(text); }}});
        read_node();
        config_.history_file = config_.data_dir / "history.sqlite";
        if (config_.plugin_folder.empty()) config_.plugin_folder = config_.data_dir / "plugins";
        for (const toml::table* supply : tables("supply")) read_supply(*supply);
        for (const toml::table* device : tables("device")) read_device(*device);
        read_services(*this, config_);
        insist(!config_.devices.empty() || !config_.other_cores.empty(), file_, ": there is no [[device]].");
        for (const toml::table* reader : tables("reader")) read_reader(*reader);
        return config_;
    }

private:
    void read_node() {
        static const std::vector<std::string> levels{"debug", "info", "warning", "error"};
        read_table(
            table("node"), "node",
            {{"name", [&](Text text) { config_.name = checked_name(text); }},
             {"data_dir", [&](Text text) { config_.data_dir = folder_ / text; }},
             {"plugin_dir", [&](Text text) { config_.plugin_folder = folder_ / text; }},
             {"control", [&](Text text) { config_.control = checked_listen(text, config_); }},
             {"telemetry", [&](Text text) { config_.telemetry = checked_listen(text, config_, "tcp://"); }},
             {"speed", [&](Text text) { config_.speed = checked_quantity(text, Dimension::number, 1, 100000); }},
             {"period", [&](Text text) { config_.period_s = checked_quantity(text, Dimension::time, 0.01, 0.25); }},
             {"journal_size", [&](Text text) { config_.journal_bytes = checked_size(text); }},
             {"log_level", [&](Text text) {
                  insist(std::ranges::find(levels, text) != levels.end(), "there is no level ", quote(text), ". ",
                         suggest(text, levels));
                  config_.log_level = text;
              }}});
    }

    template <typename Entry>
    static std::string new_name(Text text, const std::vector<Entry>& others) {
        insist(std::ranges::find(others, text, &Entry::name) == others.end(), quote(text), " is used twice.");
        return checked_name(text);
    }

    void read_supply(const toml::table& section) {
        require_keys(section, "supply", {"name", "power"});
        SupplyConfig supply;
        read_table(
            section, "supply",
            {{"name", [&](Text text) { supply.name = new_name(text, config_.supplies); }},
             {"power", [&](Text text) { supply.power_w = checked_quantity(text, Dimension::power, 0.001, 1e7); }}});
        config_.supplies.push_back(supply);
    }

    [[nodiscard]] std::string checked_channel(Text text) const {
        static const std::regex shape(R"(([^/]{1,64})/[1-9]\d{0,5})");
        std::smatch match;
        insist(text.size() < 80 && std::regex_match(text, match, shape), quote(text),
               " is no channel. Write it like \"sim/1\".");
        insist(std::ranges::find(config_.devices, match[1].str(), &DeviceConfig::name) != config_.devices.end(),
               "there is no [[device]] ", quote(match[1].str()), ".");
        return text;
    }

    void read_reader(const toml::table& section) {
        static const std::vector<std::string> drivers{"pcsc", "pn532", "w1"};
        require_keys(section, "reader", {"name", "driver"});
        ReaderConfig reader;
        read_table(section, "reader",
                   {{"name", [&](Text text) { reader.name = new_name(text, config_.readers); }},
                    {"driver",
                     [&](Text text) {
                         insist(std::ranges::find(drivers, text) != drivers.end(), "there is no reader driver ",
                                quote(text), ". ", suggest(text, drivers));
                         reader.driver = text;
                     }},
                    {"port", [&](Text text) { reader.port = text; }},
                    {"channel", [&](Text text) { reader.channel = checked_channel(text); }}});
        if (reader.driver == "pn532") require_keys(section, "reader", {"port"});
        if (reader.driver == "w1" && reader.port.empty()) reader.port = "/sys/bus/w1/devices";
        if (reader.driver != "pcsc") reader.port = (folder_ / reader.port).string();
        config_.readers.push_back(reader);
    }

    void read_device(const toml::table& section) {
        require_keys(section, "device", {"name", "driver"});
        DeviceConfig device;
        for (const auto& [key, node] : section)
            device.places[std::string(key.str())] = place(node, concat("device.", key.str()));
        const bool is_composed = section["driver"].value_or(std::string()) == "composed";
        std::vector<std::string> supplies;
        supplies.reserve(config_.supplies.size());
        for (const SupplyConfig& supply : config_.supplies) supplies.push_back(supply.name);
        read_table(section, "device",
                   {{"name", [&](Text text) { device.name = new_name(text, config_.devices); }},
                    {"driver", [&](Text text) { device.driver = text; }},
                    {"port",
                     [&](Text text) {
                         insist(config_.speed == 1, "a real device cannot run in time-lapse. Remove node.speed.");
                         insist(!text.empty(), "it is empty.");
                         insist(!is_composed, "a composed device has no port. Its parts have.");
                         device.port = parse_tcp_address(text) ? text : (folder_ / text).string();
                     }},
                    {"supply",
                     [&](Text text) {
                         insist(std::ranges::find(supplies, text) != supplies.end(), "there is no [[supply]] ",
                                quote(text), ". ", supplies.empty() ? "" : suggest(text, supplies));
                         device.supply = text;
                     }}},
                   [&](Text key, Text text) { device.settings[key] = text; });
        config_.devices.push_back(std::move(device));
    }

    Config config_;
};

}  // namespace

Config load_config(const std::filesystem::path& file) {
    return ConfigReader(file).read();
}

bool core_is_running(const Config& config) {
    const Descriptor lock(open(config.core_lock().c_str(), O_RDONLY | O_CLOEXEC));
    return lock.is_open() ? flock(lock.number(), LOCK_SH | LOCK_NB) != 0 : errno == EACCES;
}

}  // namespace cellwright
