#pragma once

#include <map>
#include <string>

namespace cellwright::daemon {

/// Seconds on the machine's steady clock, which is real time also in time-lapse.
double steady_now_s();

/// When each channel was last stopped, so that a stop wins over every start that was asked for before it.
class StopLog {
public:
    void note_stop(const std::string& channel) { stopped_at_s_[channel] = steady_now_s(); }
    void note_stop_of_all();
    [[nodiscard]] double began_steady_s() const { return began_s_; }
    [[nodiscard]] uint64_t stop_all_count() const { return stop_all_count_; }

    /// Throws a Refusal if the channel has been stopped since. The core's own start counts as a stop.
    void check_not_stopped(const std::string& channel, double asked_steady_s) const;

private:
    double began_s_ = steady_now_s();
    double all_stopped_at_s_ = began_s_;
    uint64_t stop_all_count_ = 0;
    std::map<std::string, double> stopped_at_s_;
};

/// Throws a Refusal for a request that took so long to arrive that its sender may no longer want it.
void check_not_late(double asked_steady_s);

/// When a request that has just arrived was asked for. Throws like `check_not_late`.
template <typename Request>
double asked_steady_s_of(const Request& request) {
    if (!request.has_asked_steady_s()) return steady_now_s();
    check_not_late(request.asked_steady_s());
    return request.asked_steady_s();
}

}  // namespace cellwright::daemon
