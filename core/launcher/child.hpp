#pragma once

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <iostream>

#include "core/engine/plugins/catalog.hpp"
#include "platform/os/files.hpp"

namespace cellwright::launcher {

/// Gives the end to write to.
inline Descriptor open_pipe(Descriptor& reading_end) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC) != 0) throw std::runtime_error("Cannot make a pipe: " + system_cause());
    reading_end = Descriptor(ends[0]);
    return Descriptor(ends[1]);
}

/// A daemon that never outlives this object, or this process.
class Child {
public:
    Child(const std::string& program, const std::string& config_file) {
        const Descriptor ready_end = open_pipe(ready_);
        const Descriptor heartbeat_end = open_pipe(heartbeat_);
        fcntl(heartbeat_.number(), F_SETFL, O_NONBLOCK);
        const std::string ready = std::to_string(ready_end.number());
        const std::string heartbeat = std::to_string(heartbeat_end.number());
        const pid_t parent = getpid();
        id_ = fork();
        if (id_ < 0) throw std::runtime_error("Cannot start " + program + ": " + system_cause());
        if (id_ > 0) return;

        sigset_t none;
        sigemptyset(&none);
        pthread_sigmask(SIG_SETMASK, &none, nullptr);
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        for (const Descriptor* kept : {&ready_end, &heartbeat_end}) fcntl(kept->number(), F_SETFD, 0);
        if (getppid() == parent) {
            execl(program.c_str(), program.c_str(), "--config", config_file.c_str(), "--ready-fd", ready.c_str(),
                  "--heartbeat-fd", heartbeat.c_str(), nullptr);
        }
        _exit(1);
    }
    ~Child() { end(); }
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;

    /// Whether `wait_until_ready` would now return at once.
    [[nodiscard]] bool has_spoken_within(int wait_ms) const {
        pollfd word{.fd = ready_.number(), .events = POLLIN};
        return poll(&word, 1, wait_ms) > 0;
    }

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

    /// The latest since the last call.
    [[nodiscard]] std::optional<char> take_heartbeat() const {
        std::array<char, 4096> bytes{};
        std::optional<char> latest;
        for (ssize_t count = 0; (count = read(heartbeat_.number(), bytes.data(), bytes.size())) > 0;)
            latest = bytes.at(count - 1);
        return latest;
    }

    void send(int signal_number) const {
        if (id_ > 0) kill(id_, signal_number);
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
    Descriptor heartbeat_;
};

/// A daemon that is started again whenever it ends.
class Supervised {
public:
    Supervised(const char* name, std::string config_file)
        : name_(name), program_(engine::program_folder() / name), config_file_(std::move(config_file)) {
        if (::access(program_.c_str(), X_OK) != 0)
            throw std::runtime_error("Cannot run " + program_ + ": " + system_cause() + ".");
        child_ = std::make_unique<Child>(program_, config_file_);
    }

    [[nodiscard]] const char* name() const { return name_; }
    [[nodiscard]] Child& first_child() const { return *child_; }
    /// Null between two.
    [[nodiscard]] Child* child() const { return child_.get(); }

    void tend() {
        using namespace std::chrono_literals;
        const auto now = std::chrono::steady_clock::now();
        if (!child_ && now >= start_at_) child_ = std::make_unique<Child>(program_, config_file_);
        const std::optional<int> status = child_ ? child_->reap() : std::nullopt;
        if (!status) return;
        std::cerr << name_ << " ended "
                  << (WIFEXITED(*status) ? concat("with status ", WEXITSTATUS(*status))
                                         : concat("on signal ", WTERMSIG(*status)))
                  << ". Starting it again.\n";
        // What it refuses again and again, such as a port in use, will not mend itself in a second.
        refusals_ = WIFEXITED(*status) && WEXITSTATUS(*status) == 2 ? refusals_ + 1 : 0;
        start_at_ = now + (refusals_ > 2 ? 10s : 1s);
        child_.reset();
    }

private:
    const char* name_;
    std::string program_;
    std::string config_file_;
    std::unique_ptr<Child> child_;
    std::chrono::steady_clock::time_point start_at_;
    int refusals_ = 0;
};

}  // namespace cellwright::launcher
