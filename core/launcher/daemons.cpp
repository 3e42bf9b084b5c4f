#include "core/launcher/daemons.hpp"

#include <systemd/sd-daemon.h>

#include <list>

#include "core/launcher/output_guard.hpp"
#include "platform/access/keys.hpp"
#include "platform/os/signals.hpp"

namespace cellwright::launcher {
namespace {

/// All daemons but the core. They start anew when the file's [[core]] sections change, so that nodes can come and go.
class Services {
public:
    explicit Services(std::filesystem::path config_file) : file_(std::move(config_file)) {}

    void start(const Config& config) {
        running_ = config;
        if (config.has_logger()) all_.emplace_front("cellwright-logger", file_);
        for (const char* name : {"cellwright-token", "cellwright-ui"}) all_.emplace_front(name, file_);
        if (config.has_bridge()) all_.emplace_front("cellwright-bridge", file_);
    }

    /// True if the page is served.
    bool await(const std::function<void()>& meanwhile) const {
        bool has_page = true;
        for (const Supervised& service : all_) {
            while (!service.first_child().has_spoken_within(round_ms)) meanwhile();
            if (service.first_child().wait_until_ready()) continue;
            std::cerr << "Jobs can run without " << service.name() << ", which is tried again.\n";
            has_page = has_page && std::string_view(service.name()) != "cellwright-ui";
        }
        return has_page;
    }

    void tend() {
        for (Supervised& service : all_) service.tend();
        if (++rounds_ % (1000 / round_ms) == 0 && cores_have_changed()) {
            std::cerr << "The rack's cores have changed. The services start anew.\n";
            for (const Supervised& service : all_) {
                if (service.child() != nullptr) service.child()->send(SIGTERM);
            }
        }
    }

private:
    bool cores_have_changed() try {
        std::error_code told_by_the_read;
        const auto written_at = last_write_time(file_, told_by_the_read);
        if (std::exchange(written_at_, written_at) == written_at) return false;
        const Config edited = load_config(file_);
        if (edited.other_cores == running_.other_cores) return false;
        // The services would no longer find this machine's core, which keeps what it has read.
        const auto frame = [](const Config& of) {
            return std::tuple(of.name, of.control, of.telemetry, of.keys_folder, of.has_core(), of.has_logger());
        };
        if (frame(edited) != frame(running_))
            throw Refusal("bad-config", "More than the cores has changed. That takes a restart, between jobs.");
        running_ = edited;
        return true;
    } catch (const Refusal& refusal) {
        std::cerr << refusal.what() << '\n';
        return false;
    }

    std::filesystem::path file_;
    std::filesystem::file_time_type written_at_;
    Config running_;
    std::list<Supervised> all_;
    uint64_t rounds_ = 0;
};

}  // namespace

int run_daemons(const std::filesystem::path& config_file, const std::function<void(bool has_page)>& on_ready) {
    const sigset_t signals = block_ending_signals({SIGCHLD});
    std::signal(SIGCHLD, SIG_DFL);
    refuse_terminal_stops();
    const Config config = load_config(config_file);
    if (!config.keys_folder.empty()) access::read_machine_keys(config.keys_folder);

    // The core ends first, so that the logger hears its last words.
    Services services(config_file);
    std::optional<Supervised> core;
    if (config.has_core() && !core.emplace("cellwright-core", config_file).first_child().wait_until_ready()) {
        const int status = core->first_child().reap(0).value_or(0);
        return WIFEXITED(status) ? std::max(WEXITSTATUS(status), 1) : 1;
    }
    OutputGuard guard(config_file);
    const auto tend_core = [&] {
        if (!core) return;
        guard.watch(core->child());
        core->tend();
        if (core->child() == nullptr) guard.core_has_ended();
    };
    services.start(config);
    on_ready(services.await(tend_core));
    sd_notify(0, "READY=1");
    for (uint64_t round = 0;; ++round) {
        const timespec interval{.tv_nsec = round_ms * 1'000'000L};
        const int received = sigtimedwait(&signals, nullptr, &interval);
        if (received > 0 && received != SIGCHLD) break;
        tend_core();
        services.tend();
        if (round % (500 / round_ms) == 0 && !guard.core_is_silent()) sd_notify(0, "WATCHDOG=1");
    }
    sd_notify(0, "STOPPING=1");
    if (core) guard.see_out(core->child());
    return 0;
}

}  // namespace cellwright::launcher
