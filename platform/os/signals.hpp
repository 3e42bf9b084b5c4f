#pragma once

#include <csignal>
#include <initializer_list>

namespace cellwright {

/// A charger that Ctrl-Z had stopped would leave an instrument on, with nothing to watch it.
inline void refuse_terminal_stops() {
    for (const int number : {SIGTSTP, SIGTTIN, SIGTTOU}) std::signal(number, SIG_IGN);
}

/// Blocks the signals that ask a program to end, and `more`, so that they can be waited for. Under nohup a hang-up
/// stays ignored: blocked, it would be delivered all the same.
inline sigset_t block_ending_signals(std::initializer_list<int> more) {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGINT, SIGQUIT, SIGTERM}) sigaddset(&signals, number);
    for (const int number : more) sigaddset(&signals, number);
    struct sigaction inherited{};
    sigaction(SIGHUP, nullptr, &inherited);
    if (inherited.sa_handler != SIG_IGN) sigaddset(&signals, SIGHUP);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);
    return signals;
}

}  // namespace cellwright
