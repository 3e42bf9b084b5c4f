#pragma once

#include "core/engine/devices/link.hpp"
#include "core/engine/supply.hpp"

namespace cellwright::engine {

/// Devices, their channels and their supplies on one injected clock. It has no thread and no lock of its own.
class Engine {
public:
    static constexpr double usual_period_s = 0.1;

    /// `catalog` and `observer` outlive it.
    Engine(const Catalog& catalog, Observer& observer, const Now& now, double period_s = usual_period_s)
        : context_{catalog, observer, now}, period_s_(period_s) {}

    /// For real time, where no job may hold up another. ChannelContext describes them.
    void never_wait(double patience_s, decltype(ChannelContext::executor) executor) {
        context_.patience_s = patience_s;
        context_.executor = std::move(executor);
    }
    void add_supply(const std::string& name, double power_w) { supplies_.emplace_back(name, power_w); }
    /// `supply` is empty, or the name of one that was added. Throws a Refusal.
    void add_device(const std::string& name, const std::string& driver, const Settings& settings,
                    std::unique_ptr<Link> link, const std::string& supply = "");

    /// Makes one channel of others, which are no longer channels of their own. `parts` gives DEVICE or DEVICE/N for
    /// some of `composed_roles`. Throws a Refusal.
    void compose(const std::string& name, const Settings& parts, const std::string& supply = "");

    /// One period of every channel: read, supervise, step the algorithm, clamp, write, publish.
    void tick(const Now& now);
    /// How long every channel will rest with nothing to do.
    [[nodiscard]] double sleep_s() const;
    /// Interrupts every job, and writes "off" to every channel. Later ticks start none.
    void shut_down(const std::string& cause);

    /// While nothing can be stored, no waiting job starts unless a person confirms it.
    void set_forgetful(bool forgetful) { context_.forgetful = forgetful; }
    /// How often a device's key has stopped every channel.
    [[nodiscard]] uint64_t key_stops() const { return key_stops_; }

    /// The channels whose output has no lease, and has not been seen to be off.
    [[nodiscard]] std::vector<std::string> unconfirmed_outputs() const;

    /// Prepares and submits a job. Throws a Refusal.
    void start(std::string_view channel_name, JobRequest request);

    /// Throws a Refusal with a suggestion.
    [[nodiscard]] Channel& channel(std::string_view name) const;
    /// By device, then by number. A device that has never answered shows as one channel, offline.
    [[nodiscard]] const std::vector<Channel*>& channels() const { return channels_; }
    [[nodiscard]] const Now& now() const { return context_.now; }
    [[nodiscard]] uint64_t revision() const { return context_.revision; }

    /// Of `count` channels from `first`. What belongs to no channel comes with the first.
    [[nodiscard]] std::vector<SavedChannel> save(size_t first = 0, size_t count = SIZE_MAX) const;
    /// After the devices have been added. A channel that is gone is shown while it has a fault or a job.
    void restore(std::vector<SavedChannel> saved);

private:
    struct Slot {
        std::unique_ptr<Device> device;
        Supply* supply = nullptr;
        std::vector<std::unique_ptr<Channel>> channels;
        std::map<size_t, std::string> taken;  // By the composed device of this name.
    };
    void add_slot(std::unique_ptr<Device> device, const std::string& supply);
    void list_channels();
    void pass_on_notes(Slot& slot);
    void keep_orphan(SavedChannel saved);
    void grow(Slot& slot, size_t count);
    [[nodiscard]] std::optional<std::pair<size_t, size_t>> locate(std::string_view name) const;

    ChannelContext context_;
    double period_s_;
    std::deque<Supply> supplies_;
    std::vector<Slot> slots_;
    std::vector<Channel*> channels_;
    std::vector<SavedChannel> orphans_;  // With only a past.
    std::vector<Slot> missing_;          // One for each channel that is gone, and has a fault or a job.
    uint64_t key_stops_ = 0;
};

}  // namespace cellwright::engine
