#include "cli/daemons.hpp"
#include "cli/options.hpp"
#include "core/config/config.hpp"
#include "core/config/files.hpp"

namespace cellwright::cli {
namespace {

struct DemoOptions {
    std::string control = Config().control;
    std::string telemetry = Config().telemetry;
    std::string logger = Config().logger_listen;
    double speed = 10;
};

struct DemoDevice {
    const char* name;
    const char* battery;
    const char* soc;
    std::vector<std::vector<const char*>> programs;  // For each channel, its queue.
    const char* driver = "sim";
};

const std::vector<DemoDevice>& demo_devices() {
    static const std::vector<DemoDevice> devices{
        {"sim", "lipo 3s 2200mAh", "20%", {{"cccv"}, {"storage"}, {}, {}}},
        {"drone", "lihv 6s 1300mAh", "12%,18%,15%,22%,14%,17%", {{"cccv", "storage"}}},
        {"cell", "liion 1s 3000mAh", "30%", {{"capacity-test"}}},
        {"aa", "nimh 4s 2000mAh", "10%", {{"delta-v"}}},
        {"car", "pb 6s 45Ah", "40%", {{"lead-acid"}}},
        {"pack", "lipo 4s 5000mAh", "30%,34%,28%,32%", {{"cccv"}, {}}, "pack-charger"},
        {"single", "liion 1s 2500mAh", "25%", {{"cccv"}}, "single-cell"},
        {"station", "lipo 1s 600mAh", "20%", {{"storage"}}, "storage-station"},
    };
    return devices;
}

std::string demo_config(const DemoOptions& options) {
    std::ostringstream text;
    text << "[node]\nname = \"demo\"\njournal_size = \"100MB\"\nlog_level = \"warning\"\nspeed = " << options.speed
         << "\ncontrol = " << std::quoted(options.control) << "\ntelemetry = " << std::quoted(options.telemetry)
         << "\n[logger]\nlisten = " << std::quoted(options.logger) << '\n';
    for (const DemoDevice& device : demo_devices()) {
        text << "\n[[device]]\ndriver = " << std::quoted(device.driver) << "\nname = " << std::quoted(device.name)
             << "\nchannels = " << device.programs.size() << "\nbattery = " << std::quoted(device.battery)
             << "\nsoc = " << std::quoted(device.soc) << '\n';
    }
    return text.str();
}

void start_demo_jobs(const std::string& control) {
    client::Client core(control);
    for (const DemoDevice& device : demo_devices()) {
        for (size_t index = 0; index < device.programs.size(); ++index) {
            for (const char* program : device.programs[index]) {
                v1::StartJobRequest request;
                request.set_channel(concat(device.name, "/", index + 1));
                request.set_battery(device.battery);
                request.set_battery_name(concat(device.name, "-", index + 1));
                request.set_program(program);
                request.set_queue(true);
                core.start(request);
            }
        }
    }
}

/// A demo keeps nothing.
class ScratchFolder {
public:
    ScratchFolder() : path_(std::filesystem::temp_directory_path() / "cellwright-demo-XXXXXX") {
        if (mkdtemp(path_.data()) == nullptr)
            throw std::runtime_error("Cannot make " + path_ + ": " + system_cause() + ".");
    }
    ~ScratchFolder() {
        std::error_code ignored;
        std::filesystem::remove_all(path_, ignored);
    }
    ScratchFolder(const ScratchFolder&) = delete;
    ScratchFolder& operator=(const ScratchFolder&) = delete;

    [[nodiscard]] std::filesystem::path path() const { return path_; }

private:
    std::string path_;
};

int demo(const DemoOptions& options) {
    const ScratchFolder folder;
    const std::filesystem::path config_file = folder.path() / "demo.toml";
    replace_file(config_file, demo_config(options));
    return run_daemons(config_file, [&] {
        start_demo_jobs(options.control);
        const std::string command =
            (engine::program_folder() / "cellwright").lexically_proximate(std::filesystem::current_path());
        const std::string prefix = concat("  ", command.find('/') == std::string::npos ? "./" : "", command);
        const std::string suffix = options.control == Config().control ? "\n" : " --control " + options.control + "\n";
        std::cout << "Simulated packs are charging, at " << options.speed
                  << " times real time. In another terminal, try:\n"
                  << prefix << " watch" << suffix << prefix
                  << " start sim/3 --battery \"lipo 3s 2200mAh\" --program cccv" << suffix << prefix
                  << " inject sim/3 tap-open:2" << suffix << "Ctrl-C ends the demo.\n"
                  << std::flush;
    });
}

}  // namespace

void add_demo(Commands& commands) {
    auto [command, options] = commands.add("demo", "Run a core whose simulated packs are charging", demo);
    command.add_option("--speed", options.speed, "Times real time (10)")->type_name("N")->check(CLI::Range(1, 100000));
    command.add_option("--control", options.control, "Where it takes calls (" + options.control + ")")
        ->type_name("HOST:PORT");
    command.add_option("--logger", options.logger, "Where its logger takes calls (" + options.logger + ")")
        ->type_name("HOST:PORT");
    command.add_option("--telemetry", options.telemetry, "Where it publishes (" + options.telemetry + ")")
        ->type_name("ENDPOINT");
}

}  // namespace cellwright::cli
