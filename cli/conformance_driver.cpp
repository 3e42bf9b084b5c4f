#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <random>

#include "cli/conformance.hpp"
#include "core/engine/devices/driven_device.hpp"
#include "platform/os/files.hpp"

namespace cellwright::cli {
namespace {

/// Gives seeded noise or silence, and keeps what it is sent.
class NoisyLink final : public engine::Link {
public:
    NoisyLink(size_t most_bytes, std::string& sent) : most_bytes_(most_bytes), sent_(sent) {}

    void open() override {}
    void close() override {}
    void read(double /*time_s*/, std::vector<uint8_t>& bytes) override {
        constexpr std::string_view likely = "0123456789 -.,\r\n";
        const bool is_text = random_() % 2 == 0;
        for (size_t count = random_() % (most_bytes_ + 1); count > 0; --count)
            bytes.push_back(static_cast<uint8_t>(is_text ? likely[random_() % likely.size()] : random_()));
    }
    void write(std::span<const uint8_t> bytes) override { sent_.append(bytes.begin(), bytes.end()); }

private:
    size_t most_bytes_;
    std::string& sent_;
    std::mt19937 random_{1};
};

/// A minute of polls, with commands in its middle if it `charges`. Gives what the driver sent in each period.
std::vector<std::string> drive(const engine::PluginPointer& driver, const engine::Settings& settings,
                               size_t noise_bytes, bool charges) {
    std::string sent;
    std::vector<std::string> periods;
    engine::DrivenDevice device("checked", driver, settings, std::make_unique<NoisyLink>(noise_bytes, sent));
    const cw_battery battery = sdk::to_abi(parse_battery_spec("lipo 1s 2Ah"));
    const cw_command charge{.size = sizeof charge, .direction = CW_CHARGE, .current_a = 0.1, .voltage_v = 4.2};
    for (int period = 0; period < 600; ++period) {
        device.poll(0.1 * period, 0.1);
        const bool is_on = charges && period >= 200 && period < 400;
        device.command(0, is_on ? charge : sdk::off_command, is_on ? &battery : nullptr);
        if (noise_bytes == 0 && device.port(0).online())
            throw Refusal("failed", "it gave a sample although no byte had come.");
        periods.push_back(std::exchange(sent, {}));
    }
    return periods;
}

/// A driver needs more than a worker's sandbox allows, so it gets a plain child.
std::string in_child(const std::function<std::string()>& test) {
    std::array<int, 2> ends{};
    const pid_t id = pipe2(ends.data(), O_CLOEXEC) == 0 ? fork() : -1;
    if (id < 0) throw std::runtime_error("Cannot start a child: " + system_cause() + ".");
    const Descriptor from_child(ends[0]);
    Descriptor to_parent(ends[1]);
    if (id == 0) {
        alarm(5);
        dup2(STDERR_FILENO, STDOUT_FILENO);
        std::string verdict;
        try {
            verdict = "+" + test();
        } catch (const std::exception& error) {
            verdict = concat("-", error.what());
        }
        _exit(to_parent.write_all(verdict.substr(0, 2000)) ? 0 : 1);
    }
    to_parent = Descriptor();
    int status = 0;
    waitpid(id, &status, 0);
    if (WIFSIGNALED(status))
        throw Refusal("failed", WTERMSIG(status) == SIGALRM
                                    ? "it hangs."
                                    : concat("it crashed (", sigdescr_np(WTERMSIG(status)), ")."));
    std::string verdict(2000, 0);
    verdict.resize(std::max<ssize_t>(read(from_child.number(), verdict.data(), verdict.size()), 0));
    if (!verdict.starts_with('+'))
        throw Refusal("failed", verdict.empty() ? "it ended the process." : verdict.substr(1));
    return verdict.substr(1);
}

}  // namespace

void examine_driver(const engine::Plugin& driver, const engine::JobRequest& request, const Examine& examine) {
    using Test = std::function<std::string(const engine::PluginPointer&)>;
    const auto apart = [&](const char* name, const Test& test) {
        examine(name, [&] { return in_child([&] { return test(driver.remote->load_here()); }); });
    };
    apart("silence", [&](const engine::PluginPointer& loaded) {
        drive(loaded, request.settings, 0, true);
        return "it gives no sample while the device says nothing";
    });
    apart("noise", [&](const engine::PluginPointer& loaded) {
        drive(loaded, request.settings, 2000, true);
        return "it survives random bytes";
    });
    apart("determinism", [&](const engine::PluginPointer& loaded) {
        const std::vector<std::string> first = drive(loaded, request.settings, 40, true);
        if (first != drive(loaded, request.settings, 40, true))
            throw Refusal("failed",
                          "two like runs sent different bytes. Does it read a clock, or memory that it never set?");
        return "two runs sent the same bytes";
    });
    apart("stop", [&](const engine::PluginPointer& loaded) -> std::string {
        const std::vector<std::string> on = drive(loaded, request.settings, 40, true);
        const std::vector<std::string> off = drive(loaded, request.settings, 40, false);
        if (on == off) return "not tried: it sends no command until its device has answered";
        if (on[401] == on[398] && on[401] != off[401])
            throw Refusal("failed", "told to stop, it still sends what it sent to charge.");
        return "its charge command ends with a stop";
    });
}

}  // namespace cellwright::cli
