#include "cli/daemons.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <iostream>

#include "core/config/files.hpp"
#include "core/config/signals.hpp"
#include "core/engine/plugins/catalog.hpp"

namespace cellwright::cli {
namespace {

/// A daemon that never outlives this object, or this process.
class Child {
public:
    Child(const std::string& program, const std::string& config_file) {
        std::array<int, 2> ends{};
        if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::runtime_error("Cannot make a pipe: " + system_cause());
        ready_ = Descriptor(ends[0]);
        const Descriptor childs_end(ends[1]);
        const std::string number = std::to_string(ends[1]);
        const pid_t parent = getpid();
        id_ = fork();
        if (id_ < 0) throw std::runtime_error("Cannot start " + program + ": " + system_cause());
        if (id_ > 0) return;

        sigset_t none;
        sigemptyset(&none);
        pthread_sigmask(SIG_SETMASK, &none, nullptr);
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        fcntl(ends[1], F_SETFD, 0);
        if (getppid() == parent) {
            execl(program.c_str(), program.c_str(), "--config", config_file.c_str(), "--ready-fd", number.c_str(),
                  nullptr);
        }
        _exit(1);
    }
    ~Child() { end(); }
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;

    /// False if it ended instead.
    [[nodiscard]] bool wait_until_ready() const {
        char byte = 0;
        return read(ready_.number(), &byte, 1) == 1;
    }

    /// Its wait status, if it has ended.
    std::optional<int> reap(int flags = WNOHANG) {
        int status = 0;
        if (id_ <= 0 || waitpid(id_, &status, flags) != id_) return std::nullopt;
        id_ = 0;
        return status;
    }

private:
    void end() {
        if (id_ <= 0) return;
        kill(id_, SIGTERM);
        kill(id_, SIGCONT);
        for (int waited_ms = 0; waited_ms < 10'000 && !reap(); waited_ms += 10) usleep(10'000);
        if (id_ > 0) kill(id_, SIGKILL);
        reap(0);
    }

    pid_t id_ = 0;
    Descriptor ready_;
};

}  // namespace

int run_daemons(const std::filesystem::path& config_file, const std::function<void()>& on_ready) {
    const sigset_t signals = block_ending_signals({SIGCHLD});
    std::signal(SIGCHLD, SIG_DFL);

    const std::string program = engine::program_folder() / "cellwright-core";
    if (access(program.c_str(), X_OK) != 0)
        throw std::runtime_error("Cannot run " + program + ": " + system_cause() + ".");
    auto core = std::make_unique<Child>(program, config_file);
    if (!core->wait_until_ready()) {
        const int status = core->reap(0).value_or(0);
        return WIFEXITED(status) ? std::max(WEXITSTATUS(status), 1) : 1;
    }
    on_ready();

    while (true) {
        const timespec interval{.tv_sec = 1};
        const int received = sigtimedwait(&signals, nullptr, &interval);
        if (received > 0 && received != SIGCHLD) return 0;
        if (!core) {
            core = std::make_unique<Child>(program, config_file);
        } else if (const std::optional<int> status = core->reap()) {
            std::cerr << "cellwright-core ended "
                      << (WIFEXITED(*status) ? concat("with status ", WEXITSTATUS(*status))
                                             : concat("on signal ", WTERMSIG(*status)))
                      << ". Starting it again.\n";
            core.reset();
        }
    }
}

}  // namespace cellwright::cli
