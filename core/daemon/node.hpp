#pragma once

#include <future>

#include "core/daemon/devices.hpp"
#include "core/daemon/state_store.hpp"
#include "core/daemon/stop_log.hpp"
#include "core/daemon/telemetry.hpp"

namespace cellwright::daemon {

/// The engine on the real clock: its control thread, its lock, and its state on disk.
class Node {
public:
    /// Every output is still off afterwards. Throws a Refusal.
    Node(Config config, engine::Catalog catalog, rpc::Authenticator& authenticator);
    ~Node();
    Node(const Node&) = delete;
    Node& operator=(const Node&) = delete;

    /// `after_tick` must be quick. It is told whether an output may be on that would stay on without the core.
    void start(std::function<void(bool)> after_tick = {});
    /// Switches every output off, and then stores the state. False if one has not confirmed it.
    bool stop();

    /// Runs `work(engine)` between two ticks. Throws a Refusal once the node has stopped.
    template <typename Work>
    auto with_engine(const Work& work) {
        const std::unique_lock lock = lock_between_ticks();
        if (stopped_) throw Refusal("stopping", "The core is stopping.");
        return work(engine_);
    }
    /// Visits every channel, a few at a time, and never so that a tick has to wait. Throws like `with_engine`.
    void each_channel(const std::function<void(const engine::Channel&)>& visit);

    /// Throws like `with_engine`.
    void audit(const v1::AuditEntry& entry);

    struct Timing {
        uint64_t steps = 0;
        uint64_t late_steps = 0;
        double busy_s = 0;
    };
    /// Only within `with_engine`.
    [[nodiscard]] const Timing& timing() const { return timing_; }

    /// Gives an action once it is finished. Not within `with_engine`.
    engine::ActionResult await(const engine::ActionResult& action_result);
    /// Runs one of a driver's actions to its end, and gives its message. Throws a Refusal. Not within `with_engine`.
    std::string run_action(const std::string& channel, const std::string& action, const engine::Settings& settings);
    /// DEVICE/N of a name that may be NODE/DEVICE/N. It throws a Refusal for another node's, so that a wrong address in
    /// a rack's configuration cannot work the wrong channel.
    [[nodiscard]] std::string own_name(const std::string& channel) const;
    /// Returns once what has changed so far is on disk, or the disk has failed.
    void store();
    /// The disk takes nothing, not even the news that the state on it is old.
    [[nodiscard]] bool would_forget() const { return kept_ == StateStore::Kept::nowhere; }
    /// Throws a Refusal if a stop or a fault may have been lost, or could be. Only within `with_engine`.
    void check_may_start_unasked() const;
    /// A person has started, confirmed or acknowledged something, so has seen the warning. Only within `with_engine`.
    void end_doubt() { in_doubt_ = false; }

    /// Only within `with_engine`.
    std::deque<engine::AcceptedStart>& accepted_starts() { return starts_; }
    /// Only within `with_engine`.
    StopLog& stops() { return stops_; }
    /// Null for a real device. Use it only within `with_engine`.
    [[nodiscard]] sim::VirtualDevice* virtual_device(const std::string& name) const;

    [[nodiscard]] const Config& config() const { return config_; }
    [[nodiscard]] const engine::Catalog& catalog() const { return catalog_; }
    [[nodiscard]] const std::string& telemetry_key() const { return telemetry_.public_key(); }
    [[nodiscard]] Journal& journal() { return journal_; }
    [[nodiscard]] std::vector<std::string> warnings();

private:
    std::unique_lock<std::mutex> lock_between_ticks();
    std::unique_lock<std::mutex> lock_well_before_a_tick();
    engine::SavedState copy_state();
    engine::Now next_now();
    void restore();
    void await_virtual_devices();
    void tick();
    /// Within `store_mutex_`, or before the threads start.
    void store_now();
    void control_until_stopped(const std::stop_token& stop);
    void store_until_stopped(const std::stop_token& stop);

    Config config_;
    engine::Catalog catalog_;
    Descriptor folder_lock_;
    Journal journal_;
    Telemetry telemetry_;
    std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
    double began_unix_s_;
    int64_t ticks_ = 0;

    std::mutex turnstile_;  // Lets a caller in even when ticks follow each other without a break.
    std::mutex mutex_;
    engine::Engine engine_;
    VirtualDevices virtuals_;
    std::deque<engine::AcceptedStart> starts_;
    StopLog stops_;
    std::atomic<bool> in_doubt_ = false;
    bool stopped_ = false;
    Timing timing_;
    std::atomic<std::chrono::steady_clock::time_point> next_tick_at_;
    std::function<void(bool)> after_tick_;

    std::mutex store_mutex_;
    StateStore state_store_;
    std::atomic<StateStore::Kept> kept_ = StateStore::Kept::whole;
    uint64_t stored_revision_ = 0;
    std::chrono::steady_clock::time_point stored_at_;
    bool stored_a_job_ = false;
    bool stored_doubt_ = false;
    std::mutex trouble_mutex_;
    std::string store_trouble_;  // Written under both.

    std::vector<std::future<void>> preparations_;  // Only within the lock.
    std::jthread controller_;
    std::jthread storer_;
};

}  // namespace cellwright::daemon
