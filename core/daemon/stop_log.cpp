#include "core/daemon/stop_log.hpp"

#include <chrono>

#include "battery/quantity.hpp"
#include "battery/refusal.hpp"

namespace cellwright::daemon {

double steady_now_s() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void StopLog::note_stop_of_all() {
    all_stopped_at_s_ = steady_now_s();
    ++stop_all_count_;
}

void StopLog::check_not_stopped(const std::string& channel, double asked_steady_s) const {
    if (asked_steady_s < began_s_)
        throw Refusal("stopped", "The core has restarted since this was asked for. Ask again if it is still wanted.");
    if (asked_steady_s < all_stopped_at_s_)
        throw Refusal("stopped", "Everything was stopped before this job could start.");
    if (const auto found = stopped_at_s_.find(channel); found != stopped_at_s_.end() && asked_steady_s < found->second)
        throw Refusal("stopped", channel, " was stopped or paused after this was asked for.");
}

void check_not_late(double asked_steady_s) {
    constexpr double longest_s = 10;
    const double age_s = steady_now_s() - asked_steady_s;
    // The steady clock starts again with the machine.
    if (!(age_s > -1)) throw Refusal("too-late", "This was asked for on another clock than this core's. Ask again.");
    if (age_s > longest_s) {
        throw Refusal("too-late", "This took ", duration(age_s),
                      " to reach the core, so no output goes on. Ask again if it is still wanted.");
    }
}

}  // namespace cellwright::daemon
