#pragma once

#include <chrono>

#include "core/isolation/wire.hpp"
#include "platform/os/files.hpp"

namespace cellwright::isolation {

/// How long an algorithm may take over one call.
inline constexpr double deadline_s = 0.5;

/// What a worker is to load.
struct Code {
    std::filesystem::path runner;              ///< One of ours, such as the script's.
    std::shared_ptr<const Descriptor> plugin;  ///< Or somebody else's library.
};

/// One `cellwright-worker`, with one call under way at most. Whatever goes wrong is a Refusal.
class WorkerProcess {
public:
    /// Returns once it is in its sandbox. `root` has bin/ and lib/.
    WorkerProcess(const std::filesystem::path& root, const Code& code);
    ~WorkerProcess();
    WorkerProcess(const WorkerProcess&) = delete;
    WorkerProcess& operator=(const WorkerProcess&) = delete;

    void send(std::string_view frame);
    /// Nothing if the reply has not come `patience_s` after the request. It is valid until the next call.
    std::optional<std::string_view> receive(double patience_s);

private:
    using Clock = std::chrono::steady_clock;

    void spawn(const std::filesystem::path& program, const Code& code);
    [[nodiscard]] double waited_s() const { return std::chrono::duration<double>(Clock::now() - sent_at_).count(); }
    bool read_some(double most_s);
    void check_deadline(bool can_wait);
    [[noreturn]] void refuse_dead();
    void end();

    pid_t id_ = 0;
    Descriptor socket_;
    Descriptor lifeline_;
    Inbox inbox_{256 * size_t{1024}};
    Clock::time_point sent_at_ = Clock::now();
    double busy_since_cpu_s_ = unknown;
    double start_cpu_s_ = 0;  // Tells how slow the machine is.
    double allowed_s_ = 20;   // To start, which is our own code's doing.
};

}  // namespace cellwright::isolation
