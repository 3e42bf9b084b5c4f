#pragma once

#include "core/launcher/child.hpp"
#include "core/launcher/outputs_off.hpp"

namespace cellwright::launcher {

/// How often the launcher looks after its children.
inline constexpr int round_ms = 50;

/// Instruments stay on without the core, so when it dies or freezes with one on, this switches them off.
class OutputGuard {
public:
    explicit OutputGuard(std::filesystem::path config_file)
        : file_(std::move(config_file)), config_(load_config(file_)) {}

    /// Once a round, before the core is tended. Rounds are counted, not timed, so a sleep of the whole machine is no
    /// silence.
    void watch(Child* core) {
        constexpr int most_silent_rounds = 900 / round_ms;
        if (core == nullptr) return;
        const std::optional<char> beat = core->take_heartbeat();
        if (beat && core != std::exchange(heard_, core)) reload();
        if (beat) at_risk_ = *beat == '!';
        silent_rounds_ = beat || core != heard_ ? 0 : silent_rounds_ + 1;
        if (!at_risk_ || silent_rounds_ != most_silent_rounds) return;
        std::cerr << "cellwright-core has frozen with an instrument on. Ending it.\n";
        core->send(SIGKILL);
        switch_off();
    }

    [[nodiscard]] bool core_is_silent() const { return heard_ != nullptr && silent_rounds_ > 500 / round_ms; }

    /// Has the core end in good order, or else ends it.
    void see_out(Child* core) {
        if (core == nullptr) return;
        core->send(SIGTERM);
        core->send(SIGCONT);
        for (int waited_ms = 0; waited_ms < 10'000 && !core->reap(); waited_ms += round_ms / 5) {
            usleep(1000 * round_ms / 5);
            if (waited_ms % round_ms == 0) watch(core);
        }
        core->send(SIGKILL);
        watch(core);
        core_has_ended();
    }

    void core_has_ended() {
        heard_ = nullptr;
        if (at_risk_) switch_off();
    }

private:
    /// A core that has started anew has read the file anew.
    void reload() try { config_ = load_config(file_); } catch (const Refusal& refusal) {
        std::cerr << refusal.what() << '\n';
    }

    void switch_off() try {
        // The next core tries on, and is due within 3 s.
        constexpr double longest_s = 2.4;
        at_risk_ = false;
        for (const OffResult& result : switch_outputs_off(config_, longest_s))
            std::cerr << result.name << ": " << result.message << '\n';
    } catch (const std::exception& error) {
        std::cerr << "Switch the instruments off by hand: " << error.what() << '\n';
    }

    std::filesystem::path file_;
    Config config_;
    const Child* heard_ = nullptr;
    bool at_risk_ = false;
    int silent_rounds_ = 0;
};

}  // namespace cellwright::launcher
