#include <iomanip>

#include "battery/quantity.hpp"
#include "cli/console.hpp"
#include "cli/emulate_reader.hpp"
#include "cli/emulated_port.hpp"
#include "cli/options.hpp"
#include "core/engine/engine.hpp"
#include "platform/os/signals.hpp"
#include "sim/virtual_device.hpp"

namespace cellwright::cli {
namespace {

struct EmulateOptions : VirtualOptions {
    std::string driver;
    std::string battery;
    std::vector<std::string> links;
};

constexpr const char* emulator_commands =
    "show, press KEY, soc SHARE, plug [SPEC], fault KIND[:CELL], repair, channel N";

/// The person at the bench: what is typed acts on the device, and its outputs are watched.
class Operator {
public:
    explicit Operator(sim::VirtualDevice& device) : device_(device), was_on_(device.channel_count()) {}

    /// `silent_s` is the device's time since the host's last byte.
    void watch(double silent_s) {
        // A pulse's pause is not worth a line.
        constexpr double quiet_s = 0.5;
        for (size_t channel = 0; channel < was_on_.size(); ++channel) {
            const sim::Pack& pack = device_.pack(channel);
            const double off_s = known_or(pack.time_s() - pack.truth().current_off_at_s, 0);
            const double dark_s = std::min(off_s, known_or(pack.time_s() - pack.truth().bleed_off_at_s, 0));
            if (was_on_[channel] ? dark_s < quiet_s : dark_s > 0 || pack.time_s() == 0) continue;
            was_on_[channel] = !was_on_[channel];
            std::cout << "Output " << channel + 1 << (was_on_[channel] ? " is on" : " is off");
            if (!was_on_[channel] && silent_s > dark_s)
                std::cout << ", " << std::lround(1e3 * (silent_s - dark_s)) << " ms after the host fell silent";
            std::cout << ".\n" << std::flush;
        }
    }

    std::string obey(const std::string& verb, std::string_view rest) {
        if (verb == "show") return describe();
        if (verb == "press") {
            device_.press(channel_, rest);
        } else if (verb == "fault") {
            device_.inject(channel_, sim::parse_fault(rest));
        } else if (verb == "repair") {
            device_.repair(channel_);
        } else if (verb == "plug") {
            device_.plug(channel_, std::string(rest), "");
        } else if (verb == "soc") {
            sim::DeviceSetup parsed;
            sim::set_option(parsed, "soc", rest);
            device_.pack(channel_).set_soc(parsed.pack.soc);
        } else if (verb == "channel") {
            const double number = parse_number(rest).value_or(0);
            if (number < 1 || number > static_cast<double>(was_on_.size()))
                throw Refusal("bad-arguments", "The channels are 1 to ", was_on_.size(), ".");
            channel_ = static_cast<size_t>(number) - 1;
        } else {
            throw Refusal("bad-arguments", "There is no command ", quote(verb), ". There are: ", emulator_commands,
                          ".");
        }
        return "Done.";
    }

private:
    std::string describe() {
        const sim::Pack& pack = device_.pack(channel_);
        return concat(std::fixed, std::setprecision(4), "Terminals ", pack.terminal_v(pack.current_a()), " V, cell 1 ",
                      pack.tap_v(0, pack.current_a()), " V, current ", pack.current_a(), " A, display [",
                      device_.display(channel_), "]");
    }

    sim::VirtualDevice& device_;
    std::vector<bool> was_on_;
    size_t channel_ = 0;
};

int emulate(const EmulateOptions& options) {
    if (options.driver == "pn532") return emulate_pn532(options.links.front());
    if (options.battery.empty()) throw Refusal("bad-arguments", "--battery is required.");
    const sim::VirtualParts made =
        sim::make_virtual_parts(options.driver, options.setup(options.battery), engine::Engine::usual_period_s);
    if (made.parts.size() != options.links.size())
        throw Refusal("bad-arguments", "Give one --link for each device, in their order.");
    const std::shared_ptr<sim::VirtualDevice>& device = made.whole;
    const sigset_t ending = block_ending_signals({SIGPIPE});
    std::vector<std::unique_ptr<EmulatedPort>> ports;
    ports.reserve(made.parts.size());
    for (const sim::VirtualPart& part : made.parts)
        ports.push_back(open_port(options.links[ports.size()], part.driver == "probe"));
    std::cout << "A virtual " << options.driver << " is on " << join(options.links)
              << ". Ctrl-C ends it. Commands: " << emulator_commands << ".\n"
              << std::flush;

    Operator person(*device);
    Console console(std::bind_front(&Operator::obey, &person));
    const auto began = std::chrono::steady_clock::now();
    const timespec step{.tv_nsec = std::lround(1e9 * device->step_s())};
    for (double heard_s = 0; sigtimedwait(&ending, nullptr, &step) < 0;) {
        const double time_s = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
        for (size_t index = 0; index < ports.size(); ++index) {
            std::vector<uint8_t> sent;
            made.parts[index].device->run_until(time_s, sent);
            ports[index]->write(sent);
        }
        person.watch(time_s - heard_s);
        for (size_t index = 0; index < ports.size(); ++index) {
            const std::vector<uint8_t> received = ports[index]->read();
            made.parts[index].device->send(received);
            if (!received.empty() && made.parts[index].driver != "probe") heard_s = time_s;
        }
        console.read_commands();
    }
    return 0;
}

}  // namespace

void add_emulate(Commands& commands) {
    auto [command, options] = commands.add("emulate", "Offer a virtual device on a port, in real time", emulate);
    command
        .add_option(
            "driver", options.driver,
            "One of: " + join(sim::virtual_device_names()) + ", instruments joined by +, or the NFC reader pn532")
        ->required()
        ->type_name("DEVICE");
    command.add_option("--battery", options.battery, "What is connected to it")->type_name("SPEC");
    command.add_option("--link", options.links, "Becomes its serial port, or a probe's file. Or tcp://127.0.0.1:PORT")
        ->required()
        ->type_name("PATH")
        ->allow_extra_args(false);
    options.add_to(command);
}

}  // namespace cellwright::cli
