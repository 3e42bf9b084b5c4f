#pragma once

#include <optional>

#include "battery/spec.hpp"
#include "core/engine/devices/device.hpp"
#include "core/engine/saved_state.hpp"

namespace cellwright::engine {

enum class Presence : uint8_t {
    unseen,  ///< The device is offline, or cannot see a battery while its output is off.
    empty,
    battery,
};

/// One battery on one channel, from plug to unplug. On an empty channel it stands for the next battery.
class Connection {
public:
    enum class Change : uint8_t {
        none,
        plugged,
        unplugged,
        replaced,  ///< The readings are another battery's, although the channel was never seen empty.
    };

    /// Once a period. A job that has passed its start checks rides out a doubtful reading, so it changes nothing then.
    Change observe(double time_s, const Port& port, bool in_job);
    /// A person has asked for a job on whatever is there now.
    void claim();
    /// `battery` is the spec of a job that has passed its start checks.
    void begin_job(const std::string& battery);
    /// A job has ended, even if only by a refusal.
    void end_job();

    /// Grows with each unplugging.
    [[nodiscard]] uint64_t number() const { return record_.number; }
    [[nodiscard]] Presence presence() const { return presence_; }
    /// Its contacts have had time to stop bouncing.
    [[nodiscard]] bool has_settled() const { return settled_; }
    /// Since it was plugged in. Unknown if nobody saw that.
    [[nodiscard]] double age_s() const { return time_s_ - plugged_at_s_; }
    /// As its last job described it.
    [[nodiscard]] const std::optional<BatterySpec>& battery() const { return battery_; }
    /// The channel's last job was another battery's.
    [[nodiscard]] bool was_unplugged() const { return record_.was_unplugged; }

    [[nodiscard]] const ConnectionRecord& record() const { return record_; }
    void restore(ConnectionRecord record);

private:
    Change take_empty();
    [[nodiscard]] bool follows_gap(const Port& port) const;
    [[nodiscard]] bool is_other_battery(const Port& port) const;
    /// Whether the battery that was last seen could have come to this reading by resting.
    [[nodiscard]] bool could_relax_to(const Reading& reading) const;
    void remember(const Port& port);
    void begin_next();

    ConnectionRecord record_;
    std::optional<BatterySpec> battery_;
    Presence presence_ = Presence::unseen;
    bool settled_ = true;
    double time_s_ = 0;
    double plugged_at_s_ = unknown;
    double changed_at_s_ = -infinite;
    double seen_at_s_ = -infinite;
    double loaded_at_s_ = -infinite;
};

}  // namespace cellwright::engine
