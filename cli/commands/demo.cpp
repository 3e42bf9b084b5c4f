#include "cli/demo_past.hpp"
#include "cli/options.hpp"
#include "core/launcher/daemons.hpp"
#include "platform/config/config.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {
namespace {

struct DemoOptions {
    std::string control = Config().control;
    std::string telemetry = Config().telemetry;
    std::string logger = Config().logger_listen;
    std::string ui = Config().ui_listen;
    double speed = 10;
};

struct DemoDevice {
    const char* name;
    const char* battery_name;  // Each channel's has its number after this.
    const char* battery;
    const char* soc;
    std::vector<std::vector<const char*>> programs;  // For each channel, its queue.
    const char* driver = "sim";
};

constexpr const char* cycling_name = "cycling.steps";
constexpr const char* cycling_steps = R"(# Partial cycles, for any size of battery.
Repeat 200 times
    Discharge at 1C until 30 %
    Rest for 5 minutes
    Charge at 1C until 30 %
    Rest for 5 minutes
)";

const std::vector<DemoDevice>& demo_devices() {
    static const std::vector<DemoDevice> devices{
        {"sim", "Trainer", "lipo 3s 2200mAh", "20%", {{"cccv"}, {"storage"}, {}, {}}},
        {"drone", "Racer", "lihv 6s 1300mAh", "12%,18%,15%,22%,14%,17%", {{"cccv", "storage"}}},
        {"cell", "Salvaged cell", "liion 1s 3000mAh", "30%", {{"capacity-test"}}},
        {"lab", "Sample", "lifepo4 2s 1100mAh", "60%", {{cycling_name}}},
        {"aa", "Flash set", "nimh 4s 2000mAh", "10%", {{"delta-v"}}},
        {"car", "Starter", "pb 6s 45Ah", "40%", {{"lead-acid"}}},
        {"pack", "Survey", "lipo 4s 5000mAh", "30%,34%,28%,32%", {{"cccv"}, {}}, "pack-charger"},
        {"single", "Torch cell", "liion 1s 2500mAh", "25%", {{"cccv"}}, "single-cell"},
        {"station", "Toy cell", "lipo 1s 600mAh", "20%", {{"storage"}}, "storage-station"},
    };
    return devices;
}

std::string demo_config(const DemoOptions& options) {
    std::ostringstream text;
    text << "[node]\nname = \"demo\"\njournal_size = \"100MB\"\nlog_level = \"warning\"\nspeed = " << options.speed
         << "\ncontrol = " << std::quoted(options.control) << "\ntelemetry = " << std::quoted(options.telemetry)
         << "\n[logger]\nlisten = " << std::quoted(options.logger) << "\n[ui]\nlisten = " << std::quoted(options.ui)
         << '\n';
    for (const DemoDevice& device : demo_devices()) {
        text << "\n[[device]]\ndriver = " << std::quoted(device.driver) << "\nname = " << std::quoted(device.name)
             << "\nchannels = " << device.programs.size() << "\nbattery = " << std::quoted(device.battery)
             << "\nsoc = " << std::quoted(device.soc) << '\n';
    }
    return text.str();
}

void start_demo_jobs(const std::string& control) {
    const client::Client core({control});
    v1::SaveProgramRequest example;
    example.set_file_name(cycling_name);
    example.set_content(cycling_steps);
    core.call(&Stub::SaveProgram, example);
    for (const DemoDevice& device : demo_devices()) {
        for (size_t index = 0; index < device.programs.size(); ++index) {
            for (const char* program : device.programs[index]) {
                v1::StartJobRequest request;
                request.set_channel(concat(device.name, "/", index + 1));
                request.set_battery(device.battery);
                request.set_battery_name(concat(device.battery_name, " ", index + 1));
                if (program == example.file_name()) {
                    request.set_file_name(program);
                    request.set_file_content(example.content());
                } else {
                    request.set_program(program);
                }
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
    std::jthread historian;
    return launcher::run_daemons(config_file, [&](bool has_page) {
        start_demo_jobs(options.control);
        historian = std::jthread(write_demo_past, options.logger);
        const std::string command =
            (engine::program_folder() / "cellwright").lexically_proximate(std::filesystem::current_path());
        const std::string prefix = concat("  ", command.find('/') == std::string::npos ? "./" : "", command);
        const std::string suffix = options.control == Config().control ? "\n" : " --control " + options.control + "\n";
        std::cout << "Simulated packs are charging, at " << options.speed << " times real time. "
                  << (has_page ? concat("Open\n\n  http://", load_config(config_file).ui_listen, "/\n\nOr, in")
                               : "The page could not start. In")
                  << " another terminal, try:\n"
                  << prefix << " watch" << suffix << prefix
                  << " start sim/3 --battery \"lipo 3s 2200mAh\" --program cccv" << suffix << prefix
                  << " inject sim/3 tap-open:2" << suffix << "Ctrl-C ends the demo.\n"
                  << std::flush;
    });
}

}  // namespace

void add_demo(Commands& commands) {
    auto [command, options] =
        commands.add("demo", "Run the whole system, with simulated packs that are charging", demo);
    command.add_option("--speed", options.speed, "Times real time (10)")->type_name("N")->check(CLI::Range(1, 100000));
    command.add_option("--control", options.control, "Where it takes calls (" + options.control + ")")
        ->type_name("HOST:PORT");
    command.add_option("--logger", options.logger, "Where its logger takes calls (" + options.logger + ")")
        ->type_name("HOST:PORT");
    command.add_option("--ui", options.ui, "Where its page is (" + options.ui + ")")->type_name("HOST:PORT");
    command.add_option("--telemetry", options.telemetry, "Where it publishes (" + options.telemetry + ")")
        ->type_name("ENDPOINT");
}

}  // namespace cellwright::cli
